import { maxOf } from "../../core/base/collections.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import { generatedWatermark, type Sighting } from "../../core/machine/watermark.js";
import type { Container } from "../container.js";
import { collectBulletins } from "../items/bulletins.js";
import { type Control, requestsOf, type Started, updateControl } from "../items/control.js";
import { record } from "../items/definitions.js";
import { mergeTallies } from "../tallies.js";
import { advanceChains, closedTimesOf } from "./chains.js";
import { WAKE_HORIZON } from "./markers.js";
import { type Bulletin, inputProgress } from "./progress.js";
import { retire } from "./retire.js";

/** Publishes the watermarks that the evidence allows. */
export async function publishWatermarks(container: Container, isScheduled: boolean): Promise<Control> {
  const { host, plan, queues, settings } = container;
  const now = host.now();
  // Bulletins are read second: a batch that has left the queue's counts has written its hold by then.
  const { waiting, inFlight } = await queues.input.depth();
  const bulletins = await collectBulletins(container);

  const control = await updateControl(container, async (control) => {
    const published = closedTimesOf(control, host.now());
    // A pipeline starts with its first event, so that a new one can still take history.
    await record(
      container,
      control,
      plan.pipelines.filter(({ from }) => from !== undefined || control.requested),
    );

    const { view, ...progress } = inputProgress(
      { now, bulletins, queued: waiting + inFlight, before: control.sweep },
      settings,
    );
    const upTo = Math.max(Math.min(progress.upTo, now), control.sweep?.upTo ?? START_OF_TIME);
    control.holds = Object.fromEntries(Object.entries(control.holds).filter(([, until]) => until > now));
    const isHeld = Object.keys(control.holds).length > 0;
    if (!isHeld) advanceRoots(container, control, bulletins, upTo);
    await advanceChains(container, control, published);
    await retire(container, control, now, isScheduled);
    const { type, delay } = { delay: undefined, ...plan.watermark };
    control.sweep = { ...view, type, delay, upTo, heldBy: isHeld ? "hold" : progress.heldBy };
    control.tallies = mergeTallies(
      plan,
      control.tallies,
      bulletins.flatMap(({ tallies }) => (tallies ? [tallies] : [])),
    );
    if (isScheduled)
      control.wakes = { at: control.wakes?.at.filter((at) => at > now) ?? [], until: now + WAKE_HORIZON };
  });
  container.registry.adopt(control, now);

  const { upTo, heldBy } = control.sweep!;
  if (isScheduled && upTo > START_OF_TIME) container.observer.lag(now - upTo, heldBy);
  return control;
}

function advanceRoots({ plan }: Container, control: Control, bulletins: Bulletin[], upTo: number): void {
  if (upTo <= (control.releasedAt ?? -Infinity)) return;
  const requested = takeDueRequests(control, upTo);
  for (const [id, pipeline] of Object.entries(control.pipelines)) {
    if (pipeline.from !== undefined) continue;
    if (plan.watermark.type === "event") updateSighting(pipeline, sightingsFor(control, id, bulletins), upTo);
    pipeline.watermark = Math.max(
      pipeline.watermark,
      generatedWatermark(plan.watermark, upTo, pipeline.seen),
      requested,
    );
  }
}

/** A pipeline shares its sightings with the one that it was renamed from or to, as their chain waits for both. */
function sightingsFor({ pipelines }: Control, id: string, bulletins: Bulletin[]): Sighting[] {
  const { name, feeds } = pipelines[id]!;
  const twins = Object.values(pipelines).filter((other) => other.feeds.some((fed) => feeds.includes(fed)));
  // Format 1 told of sightings by id.
  const names = [name, id, ...twins.map((twin) => twin.name)];
  return bulletins.flatMap(({ seen }) =>
    Object.entries(seen).flatMap(([of, one]) => (names.includes(of) ? [one] : [])),
  );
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
function updateSighting(pipeline: Started, sightings: Sighting[], upTo: number): void {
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
