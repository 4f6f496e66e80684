import { sumBy } from "es-toolkit";
import { maxOf } from "../../core/base/collections.js";
import { MINUTE, SECOND } from "../../core/base/duration.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { NewestEventTime } from "../../core/machine/watermark.js";
import type { Settings } from "../settings/settings.js";
import type { Tallies } from "./statistics.js";

/** Messages sent from `from` on may be unprocessed, until the clock reaches `until`. */
export interface Hold {
  reason: "backlog" | "failure";
  from: number;
  until: number;
}

/** What one ingest container tells the sweeper. */
export interface ProgressReport {
  at: number;
  /** When the newest marker it has handled was sent. */
  marker: number;
  handled: [at: number, messages: number][];
  holds: Hold[];
  /** By pipeline name, under the `event` watermark. */
  seen: Record<string, NewestEventTime>;
  tallies?: Tallies;
}

/** Handled messages this recent stand for the traffic that a healthy queue may hold. */
export const recentFor = ({ batchingWindow }: Settings): number => 90 * SECOND + 2 * batchingWindow;

/** How long a hidden message may take to come back and be seen by a sweep. */
export const returnTimeFor = ({ visibilityTimeout }: Settings): number => visibilityTimeout + 2 * MINUTE;

/** What one sweep leaves for the next of its look at the input queue. */
export interface QueueView {
  at: number;
  /** Waiting and in flight. */
  queued: number;
  /** While the queue holds more than ingest explains: when it last did not, since when it has, and its least count. */
  doubt?: { from: number; since: number; least: number };
  /** Messages that SQS has counted for so long without delivering them that they are taken for a miscount. */
  phantoms?: number;
  /** After an outage: when every batch that failed in it will have come back. */
  recoveredAt?: number;
}

export interface Evidence {
  now: number;
  reports: ProgressReport[];
  queued: number;
  before: QueueView | undefined;
}

export interface Progress {
  /** Every message sent before this is taken to be processed. */
  upTo: number;
  heldBy?: Hold["reason"] | "queue" | "marker" | "outage";
}

/** How far the input queue has been processed. A heuristic: SQS gives no order and only approximate counts. */
export function inputProgress(evidence: Evidence, settings: Settings): Progress & { view: QueueView } {
  const { now, reports } = evidence;
  const recent = recentFor(settings);
  // When a marker is handled, another poller may still be gathering a batch of older messages.
  const marker = Math.max(START_OF_TIME, maxOf(reports, (report) => report.marker) - settings.batchingWindow);
  const isFlowing = marker >= now - 2 * recent;
  const handled = sumBy(
    reports.flatMap((report) => report.handled),
    ([at, messages]) => (at >= now - recent ? messages : 0),
  );
  const view = viewQueue(evidence, settings, handled, isFlowing);

  const limits: Progress[] = [{ upTo: marker, heldBy: isFlowing ? undefined : "marker" }];
  for (const { from, until, reason } of reports.flatMap(({ holds }) => holds)) {
    if (until > now) limits.push({ upTo: from, heldBy: reason });
  }
  if (view.doubt) {
    // A queue that stays behind is still making progress: its messages have waited about as long as it takes to drain.
    const drainTime = (recent * view.queued) / handled;
    limits.push({ upTo: Math.max(view.doubt.from, Math.floor(now - 2 * drainTime)), heldBy: "queue" });
  }
  if (view.recoveredAt !== undefined) limits.push({ upTo: START_OF_TIME, heldBy: "outage" });
  return { ...limits.reduce((least, limit) => (limit.upTo < least.upTo ? limit : least)), view };
}

function viewQueue(
  { now, queued, before }: Evidence,
  settings: Settings,
  handled: number,
  isFlowing: boolean,
): QueueView {
  const wasOut = before !== undefined && now - before.at > settings.outageAfter;
  const recoveredAt = wasOut ? now + returnTimeFor(settings) : before?.recoveredAt;
  const view: QueueView = {
    at: Math.max(now, before?.at ?? now),
    queued,
    phantoms: Math.min(before?.phantoms ?? 0, queued) || undefined,
    recoveredAt: recoveredAt !== undefined && recoveredAt > now ? recoveredAt : undefined,
  };
  const gatheringMarkers = Math.round(settings.batchingWindow / MINUTE);
  if (queued - (view.phantoms ?? 0) - gatheringMarkers <= handled) return view;

  const known = before?.doubt ?? { from: before?.at ?? START_OF_TIME, since: now, least: queued };
  const doubt =
    isFlowing && !wasOut ? { ...known, least: Math.min(known.least, queued) } : { ...known, since: now, least: queued };
  // A real message would have come back twice by now, and been handled or told of.
  const isMiscount = now - doubt.since > returnTimeFor(settings) + settings.visibilityTimeout;
  return isMiscount ? { ...view, phantoms: doubt.least } : { ...view, doubt };
}
