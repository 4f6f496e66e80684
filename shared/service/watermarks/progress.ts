// Judges how far the input queue has been processed. This is a heuristic, since SQS gives no order and only approximate
// counts. Each sign below can only hold the answer back, and each lapses by itself once its cause has gone.

import { sumBy } from "es-toolkit";
import { maxOf } from "../../core/base/collections.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { LastSweep, QueueView } from "../items/control.js";
import type { ProgressReport } from "../items/progress-reports.js";
import { recentFor, returnTimeFor, SCHEDULE } from "../settings/durations.js";
import type { Settings } from "../settings/settings.js";

export interface Evidence {
  now: number;
  reports: ProgressReport[];
  queued: number;
  before: QueueView | undefined;
}

export type Progress = Pick<LastSweep, "upTo" | "heldBy">;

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
  for (const { from, until, reason } of reports.flatMap(({ bounds }) => bounds)) {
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
  const gatheringMarkers = Math.round(settings.batchingWindow / SCHEDULE);
  if (queued - (view.phantoms ?? 0) - gatheringMarkers <= handled) return view;

  const known = before?.doubt ?? { from: before?.at ?? START_OF_TIME, since: now, least: queued };
  const doubt =
    isFlowing && !wasOut ? { ...known, least: Math.min(known.least, queued) } : { ...known, since: now, least: queued };
  // A real message would have come back twice by now, and an ingestor would have handled it or reported it.
  const isMiscount = now - doubt.since > returnTimeFor(settings) + settings.visibilityTimeout;
  return isMiscount ? { ...view, phantoms: doubt.least } : { ...view, doubt };
}
