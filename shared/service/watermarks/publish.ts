import { maxOf } from "../../core/base/collections.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import { generatedWatermark, type NewestEventTime } from "../../core/machine/watermark.js";
import type { Services } from "../invocation/services.js";
import { type Control, type PipelineRecord, requestsOf, updateControl } from "../items/control.js";
import { record } from "../items/definitions.js";
import { collectProgressReports } from "../items/progress-reports.js";
import { retire } from "../pipelines/retire.js";
import { advanceChains, closedTimesOf } from "./chains.js";
import { WAKE_HORIZON } from "./markers.js";
import { inputProgress, type ProgressReport } from "./progress.js";
import { mergeTallies } from "./statistics.js";

/** Publishes the watermarks that the evidence allows. */
export async function publishWatermarks(services: Services, isScheduled: boolean): Promise<Control> {
  const { host, plan, queues, settings } = services;
  const now = host.now();
  // Bulletins are read second: a batch that has left the queue's counts has written its hold by then.
  const { waiting, inFlight } = await queues.input.depth();
  const reports = await collectProgressReports(services);

  const control = await updateControl(services, async (control) => {
    const published = closedTimesOf(control, host.now());
    // A pipeline starts with its first event, so that a new one can still take history.
    await record(
      services,
      control,
      plan.pipelines.filter(({ from }) => from !== undefined || control.requested),
    );

    const { view, ...progress } = inputProgress(
      { now, reports, queued: waiting + inFlight, before: control.sweep },
      settings,
    );
    const upTo = Math.max(Math.min(progress.upTo, now), control.sweep?.upTo ?? START_OF_TIME);
    control.holds = Object.fromEntries(Object.entries(control.holds).filter(([, until]) => until > now));
    const isHeld = Object.keys(control.holds).length > 0;
    if (!isHeld) advanceRoots(services, control, reports, upTo);
    await advanceChains(services, control, published);
    await retire(services, control, now, isScheduled);
    const { type, delay } = { delay: undefined, ...plan.watermark };
    control.sweep = { ...view, type, delay, upTo, heldBy: isHeld ? "hold" : progress.heldBy };
    control.tallies = mergeTallies(
      plan,
      control.tallies,
      reports.flatMap(({ tallies }) => (tallies ? [tallies] : [])),
    );
    if (isScheduled)
      control.wakes = { at: control.wakes?.at.filter((at) => at > now) ?? [], until: now + WAKE_HORIZON };
  });
  services.registry.adopt(control, now);

  const { upTo, heldBy } = control.sweep!;
  if (isScheduled && upTo > START_OF_TIME) services.observer.lag(now - upTo, heldBy);
  return control;
}

function advanceRoots({ plan }: Services, control: Control, reports: ProgressReport[], upTo: number): void {
  if (upTo <= (control.releasedAt ?? -Infinity)) return;
  const requested = takeDueRequests(control, upTo);
  for (const [id, pipeline] of Object.entries(control.pipelines)) {
    if (pipeline.from !== undefined) continue;
    if (plan.watermark.type === "event") updateSighting(pipeline, sightingsFor(control, id, reports), upTo);
    pipeline.watermark = Math.max(
      pipeline.watermark,
      generatedWatermark(plan.watermark, upTo, pipeline.seen),
      requested,
    );
  }
}

/** A pipeline shares its sightings with the one that it was renamed from or to, as their chain waits for both. */
function sightingsFor({ pipelines }: Control, id: string, reports: ProgressReport[]): NewestEventTime[] {
  const { name, feeds } = pipelines[id]!;
  const twins = Object.values(pipelines).filter((other) => other.feeds.some((fed) => feeds.includes(fed)));
  // Format 1 told of sightings by id.
  const names = [name, id, ...twins.map((twin) => twin.name)];
  return reports.flatMap(({ seen }) => Object.entries(seen).flatMap(([of, one]) => (names.includes(of) ? [one] : [])));
}

/** The highest manual watermark that was asked for before all that is processed. */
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

/** A sighting counts only once all that was queued beside it is processed, or a backlog's disorder would be late. */
function updateSighting(pipeline: PipelineRecord, sightings: NewestEventTime[], upTo: number): void {
  const confirm = () => {
    if (!pipeline.sighted || pipeline.sighted.at > upTo) return;
    pipeline.seen = pipeline.sighted;
    pipeline.sighted = undefined;
  };
  confirm();
  if (pipeline.sighted || sightings.length === 0) return;
  const all = pipeline.seen ? [...sightings, pipeline.seen] : sightings;
  pipeline.sighted = { newest: maxOf(all, ({ newest }) => newest), at: maxOf(all, ({ at }) => at) };
  confirm();
}
