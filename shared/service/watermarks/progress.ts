// Judges how far the input queue has been processed. This is a heuristic, since SQS gives no order and only approximate
// counts. Each sign below can only hold the answer back, and each lapses by itself once its cause has gone.

import { clamp, sumBy } from "es-toolkit";
import { maxOf } from "../../core/base/collections.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { Services } from "../invocation/services.js";
import type { Control, LastSweep, QueueView } from "../items/control.js";
import type { ProgressReport } from "../items/progress-reports.js";
import { AMPLE_DELAY, QUIET_GATHERING, recentFor, returnTimeFor, SCHEDULE } from "../settings/durations.js";
import type { Settings } from "../settings/settings.js";

export interface Evidence {
  now: number;
  reports: ProgressReport[];
  queued: number;
  deliveryDelay?: number;
}

export type Progress = Pick<LastSweep, "upTo" | "heldBy">;

type Deployment = Pick<Services, "plan" | "settings">;

/** How far progress must trail the clock, whatever markers say, since Lambda may still be gathering older messages. */
export function gatheringAllowance({ plan: { watermark }, settings }: Deployment, control: Control): number {
  if (settings.batchingWindow === 0) return 0;
  // After a request or a hold the watermark leaps, so its `delay` leaves no room for a batch that is being gathered.
  const { requested, pipelineHolds = [], releasedAt = -Infinity, sweep } = control;
  const awaitsLeap = requested || pipelineHolds.length > 0 || releasedAt >= (sweep?.upTo ?? START_OF_TIME);
  if (watermark.type !== "clock" || awaitsLeap) return QUIET_GATHERING;
  return clamp(AMPLE_DELAY - watermark.delay, 0, QUIET_GATHERING);
}

export function inputProgress(
  deployment: Deployment,
  control: Control,
  evidence: Evidence,
): Progress & { view: QueueView } {
  const { settings } = deployment;
  const { now, reports, deliveryDelay = 0 } = evidence;
  const recent = recentFor(settings);
  // When a marker is handled, another poller may still be gathering a batch of older messages.
  const marker = Math.max(START_OF_TIME, maxOf(reports, (report) => report.marker) - settings.batchingWindow);
  const isFlowing = marker >= now - deliveryDelay - 2 * recent;
  const handled = sumBy(
    reports.flatMap((report) => report.handled),
    ([at, messages]) => (at >= now - recent ? messages : 0),
  );
  const view = viewQueue(evidence, control, settings, handled, isFlowing);

  const limits: Progress[] = [
    { upTo: marker, heldBy: isFlowing ? undefined : "marker" },
    { upTo: now - deliveryDelay - gatheringAllowance(deployment, control) },
  ];
  for (const { from, until, reason } of reports.flatMap(({ bounds }) => bounds)) {
    if (until > now) limits.push({ upTo: from, heldBy: reason });
  }
  if (view.doubt) {
    // A queue that stays behind is still making progress: its messages have waited about as long as it takes to drain.
    const drainTime = (recent * view.queued) / handled;
    const visibleUpTo = Math.max(view.doubt.from, Math.floor(now - 2 * drainTime));
    limits.push({ upTo: visibleUpTo - deliveryDelay, heldBy: "queue" });
  }
  if (view.recoveredAt !== undefined) limits.push({ upTo: START_OF_TIME, heldBy: "outage" });
  return { ...limits.reduce((least, limit) => (limit.upTo < least.upTo ? limit : least)), view };
}

/** How many of the queue's messages are the sweeps' own markers, when all is well. */
function gatheringMarkers(evidence: Evidence, { wakes }: Control, { batchingWindow }: Settings): number {
  const { now, reports, deliveryDelay } = evidence;
  const since = Math.max(
    now - QUIET_GATHERING,
    maxOf(reports, (report) => report.marker),
  );
  const waking = wakes?.at.filter((at) => since < at && at <= now) ?? [];
  // Under a delivery delay, an earlier sweep's marker may show up just before each later sweep.
  return Math.round(batchingWindow / SCHEDULE) + waking.length + (deliveryDelay ? 1 : 0);
}

function viewQueue(
  evidence: Evidence,
  control: Control,
  settings: Settings,
  handled: number,
  isFlowing: boolean,
): QueueView {
  const { now, queued, deliveryDelay } = evidence;
  const before = control.sweep;
  const wasOut = before !== undefined && now - before.at > settings.outageAfter;
  const recoveredAt = wasOut ? now + returnTimeFor(settings) : before?.recoveredAt;
  const view: QueueView = {
    at: Math.max(now, before?.at ?? now),
    queued,
    deliveryDelay,
    phantoms: Math.min(before?.phantoms ?? 0, queued) || undefined,
    recoveredAt: recoveredAt !== undefined && recoveredAt > now ? recoveredAt : undefined,
  };
  if (queued - (view.phantoms ?? 0) - gatheringMarkers(evidence, control, settings) <= handled) return view;

  const known = before?.doubt ?? { from: before?.at ?? START_OF_TIME, since: now, least: queued };
  const doubt =
    isFlowing && !wasOut ? { ...known, least: Math.min(known.least, queued) } : { ...known, since: now, least: queued };
  // A real message would have come back twice by now, and an ingestor would have handled it or reported it.
  const isMiscount = now - doubt.since > returnTimeFor(settings) + settings.visibilityTimeout;
  return isMiscount ? { ...view, phantoms: doubt.least } : { ...view, doubt };
}
