// Publishes the watermarks that the evidence allows, in one conditional write of the control item.
// A sweep calls this first. A watermark never falls, so sweeps that overlap do no harm.

import { maxOf } from "../../core/base/collections.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import { generatedWatermark, type NewestEventTime } from "../../core/machine/watermark.js";
import type { Services } from "../invocation/services.js";
import { type Control, hasHold, requestsOf, updateControl } from "../items/control.js";
import type { PipelineRecord } from "../items/pipeline-record.js";
import { deleteOldReports, type ProgressReport, readProgressReports } from "../items/progress-reports.js";
import { record } from "../pipelines/record.js";
import { forgetDrained, noteRetired } from "../pipelines/retire.js";
import { QUIET_GATHERING, WAKE_HORIZON } from "../settings/durations.js";
import { advanceChains } from "./chains.js";
import { findOverdue } from "./overdue.js";
import { inputProgress } from "./progress.js";
import { mergeStatistics } from "./statistics.js";

export async function publishWatermarks(services: Services, isScheduled: boolean): Promise<void> {
  const { host, plan, queues, observer } = services;
  const now = host.now();
  // Reports are read second: a batch that has left the queue's counts has written its bound by then.
  const { waiting, inFlight, deliveryDelay } = await queues.input.depth();
  const reports = await readProgressReports(services);

  const control = await updateControl(services, async (control) => {
    const readAt = host.now();
    // A manual watermark applies to a pipeline's first event too.
    await record(services, control, control.requested ? plan.roots : []);
    if (isScheduled) control.overdue = await findOverdue(services, control, now);

    const { view, ...progress } = inputProgress(services, control, {
      now,
      reports,
      queued: waiting + inFlight,
      deliveryDelay,
    });
    const upTo = Math.max(Math.min(progress.upTo, now), control.sweep?.upTo ?? START_OF_TIME);
    dropEndedHolds(control, now, upTo);
    const isHeld = Object.keys(control.holds).length > 0;
    if (plan.watermark.type === "event")
      for (const [id, root] of rootsOf(control)) noteNewest(root, newestTimesFor(control, id, root, reports), upTo);
    if (!isHeld && upTo > (control.releasedAt ?? -Infinity)) advanceRoots(services, control, upTo);
    await advanceChains(services, control, readAt);

    noteRetired(services, control, now);
    if (isScheduled) await forgetDrained(services, control, now);
    const { type, delay } = { delay: undefined, ...plan.watermark };
    const roots = plan.roots.map(({ name }) => name);
    control.sweep = { ...view, roots, type, delay, upTo, heldBy: isHeld ? "hold" : progress.heldBy };
    control.statistics = mergeStatistics(
      plan,
      control.statistics,
      reports.map(({ statistics = {} }) => statistics),
    );
    if (isScheduled)
      control.wakes = {
        at: control.wakes?.at.filter((at) => at > now - QUIET_GATHERING) ?? [],
        until: now + WAKE_HORIZON,
      };
  });
  services.registry.adopt(control, now);
  if (!isScheduled) return;

  const { sweep, overdue } = control;
  if (sweep && sweep.upTo > START_OF_TIME) observer.lag(now - sweep.upTo, sweep.heldBy);
  observer.overdue?.(now - (overdue?.since ?? now), overdue);
  await deleteOldReports(
    services,
    reports.filter((report) => plan.watermark.type !== "event" || isNoted(control, report)),
  );
}

const rootsOf = ({ pipelines }: Control) => Object.entries(pipelines).filter(([, { from }]) => from === undefined);

/** A hold that lapses ends as one that is released does: what was sent under it must be processed first. */
function dropEndedHolds(control: Control, now: number, upTo: number): void {
  for (const [name, until] of Object.entries(control.holds)) {
    if (until > now) continue;
    delete control.holds[name];
    control.releasedAt = Math.max(control.releasedAt ?? until, until);
  }
  control.pipelineHolds &&= control.pipelineHolds.filter(({ until }) => until >= upTo);
}

function advanceRoots({ plan }: Services, control: Control, upTo: number): void {
  const requested = takeDueRequests(control, upTo);
  for (const [, root] of rootsOf(control)) {
    const manual = Math.max(requested, root.heldRequest ?? -Infinity);
    const isHeld = hasHold(control, root.name);
    root.heldRequest = isHeld && manual > root.watermark ? manual : undefined;
    if (!isHeld)
      root.watermark = Math.max(root.watermark, generatedWatermark(plan.watermark, upTo, root.newest), manual);
  }
}

/** Removes the manual watermarks that were asked for before all that is processed, and answers with the highest. */
function takeDueRequests(control: Control, upTo: number): number {
  const all = requestsOf(control);
  const waiting = all.filter(({ at }) => at > upTo);
  control.requested = waiting.pop();
  control.requestedBefore = waiting.length > 0 ? waiting : undefined;
  return maxOf(
    all.filter(({ at }) => at <= upTo),
    ({ watermark }) => watermark,
  );
}

/** Includes the times of a pipeline that it was renamed from or to. Their chain waits for both, so both must move. */
function newestTimesFor(
  { pipelines }: Control,
  id: string,
  { name, feeds }: PipelineRecord,
  reports: ProgressReport[],
) {
  const twins = Object.values(pipelines).filter((other) => other.feeds.some((fed) => feeds.includes(fed)));
  // Release 0.1.0 reported by id.
  const names = [name, id, ...twins.map((twin) => twin.name)];
  return reports.flatMap(({ newestTimes }) =>
    Object.entries(newestTimes).flatMap(([of, one]) => (names.includes(of) ? one : [])),
  );
}

/** A newest time is pending until the input is processed past its arrival, since older events may still be queued. */
function noteNewest(root: PipelineRecord, reported: NewestEventTime[], upTo: number): void {
  // After a deploy from another type of watermark, the open windows must close even if no more events come.
  if (root.watermark > START_OF_TIME) root.newest ??= { newest: root.watermark, at: upTo };
  const confirm = () => {
    if (!root.pendingNewest || root.pendingNewest.at > upTo) return;
    root.newest = root.pendingNewest;
    root.pendingNewest = undefined;
  };
  confirm();
  // A pending time is not replaced, or under steady traffic none would ever be confirmed.
  if (root.pendingNewest || reported.length === 0) return;
  const all = root.newest ? [...reported, root.newest] : reported;
  root.pendingNewest = { newest: maxOf(all, ({ newest }) => newest), at: maxOf(all, ({ at }) => at) };
  confirm();
}

/** Whether the control item has every newest time of a report, so that the report may go. */
const isNoted = (control: Control, report: ProgressReport) =>
  rootsOf(control).every(([id, root]) =>
    newestTimesFor(control, id, root, [report]).every(
      ({ newest }) => newest <= ((root.pendingNewest ?? root.newest)?.newest ?? -Infinity),
    ),
  );
