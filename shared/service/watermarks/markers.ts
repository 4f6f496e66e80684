import { range } from "es-toolkit";
import { MINUTE, SECOND } from "../../core/base/duration.js";
import type { Pipeline, Plan } from "../../core/config/plan.js";
import { sealOffsetOf, touchMargin } from "../../core/machine/watermark.js";
import { MARKER_ATTRIBUTE, WAKE_ATTRIBUTE } from "../../ports/queue/attributes.js";
import { type Message, type Received, sendOrThrow } from "../../ports/queue/queue.js";
import type { Services } from "../invocation/services.js";
import { updateControl } from "../items/control.js";
import { timerItems, timerShardsOf, timersIn } from "../items/timers.js";

// A marker is an empty message that a sweep sends through the input queue, to learn how far that has been processed.
// When timers will fall due before the next schedule, it sends more, delayed to those times. The ingestor that gets
// one wakes a sweep:
//
//   sweep -> delayed marker -> ingestor -> bulletin, and a call on the work queue -> sweep

/** Schedules can be this far apart. No sweep plans past it, so every chain of messages ends, as Lambda demands. */
export const WAKE_HORIZON = 2 * MINUTE;
/** A marker that waits for a batch longer than this gains nothing on the schedule. */
const LONGEST_BATCHING = 20 * SECOND;
/** By then the marker has left the queue's counts. */
const WAKE_DELAY = SECOND;
/** With more timer items than this in sight, every period has work. */
const ITEMS_LOOKED_AT = 8;
/** A link publishes, waits for that to be seen, and moves on. */
const SWEEPS_PER_LINK = 3;

function markerAt({ host }: Services, time: number, wakes: boolean): Message {
  const attributes = { [MARKER_ATTRIBUTE]: String(time), ...(wakes && { [WAKE_ATTRIBUTE]: "true" }) };
  const delay = Math.max(0, Math.ceil((time - host.now()) / SECOND) * SECOND);
  return { body: "[]", attributes, id: host.token(), group: MARKER_ATTRIBUTE, delay };
}

export const sendMarker = (services: Services): Promise<void> =>
  sendOrThrow(services.queues.input, services.host, [markerAt(services, services.host.now(), false)]);

/** A marker that has come before its time, as on a FIFO queue, speaks only for when it was sent. */
export function markerOf({ attributes, sentAt }: Pick<Received, "attributes" | "sentAt">, now: number) {
  const time = Number(attributes[MARKER_ATTRIBUTE]);
  if (Number.isNaN(time)) return undefined;
  const wakes = WAKE_ATTRIBUTE in attributes && time <= now + SECOND;
  return { sentAt: Math.min(time, wakes ? now : sentAt), wakes };
}

/** A call that is lost only leaves the work to the schedule. */
export async function wakeSweep({ queues, host, observer }: Services): Promise<void> {
  const call = { body: JSON.stringify({ wake: true }), delay: WAKE_DELAY };
  await sendOrThrow(queues.work, host, [call]).catch((error) => observer.failed(error, {}));
}

/** Sends a delayed marker for each coming period in which a timer falls due, unless one is on its way. */
export async function planWakes(services: Services): Promise<void> {
  const { host, settings, registry, queues } = services;
  const { wakeEvery, batchingWindow } = settings;
  const { wakes } = registry.control;
  if (wakeEvery === 0 || batchingWindow > LONGEST_BATCHING || !wakes || services.outOfTime()) return;
  const now = host.now();
  const periodOf = (time: number) => Math.ceil(Math.max(time, now + 1) / wakeEvery) * wakeEvery;
  const unplanned = range(periodOf(now), wakes.until + 1, wakeEvery).filter((time) => !wakes.at.includes(time));
  if (unplanned.length === 0) return;

  const needed = new Set((await dueTimes(services, now, wakes.until)).map(periodOf));
  let ours = unplanned.filter((time) => needed.has(time));
  if (ours.length === 0) return;
  await updateControl(services, (control) => {
    ours = ours.filter((time) => !control.wakes!.at.includes(time));
    control.wakes!.at.push(...ours);
  });
  await sendOrThrow(
    queues.input,
    host,
    ours.map((time) => markerAt(services, time, true)),
  );
}

export const hasClockTriggers = ({ pipelines }: Plan): boolean =>
  pipelines.some(({ early, late }) => "after" in late || (early && "after" in early));

/** The times on the clock, up to `until` and perhaps past, at which a marker would let a sweep do something. */
async function dueTimes(services: Services, now: number, until: number): Promise<number[]> {
  const { plan, registry, table, settings } = services;
  const { control } = registry;
  const perPipeline = await Promise.all(plan.pipelines.map((pipeline) => dueTimesOf(services, pipeline, now, until)));
  const clockPages = await Promise.all(
    range(hasClockTriggers(plan) ? control.shards : 0).map((shard) =>
      table.due({ order: "clock", shard: String(shard), upTo: until, limit: 100 }),
    ),
  );
  const requests = control.requested ? [control.requested.at + settings.batchingWindow] : [];
  return [...perPipeline.flat(), ...clockPages.flatMap(({ hits }) => hits.map(({ due }) => due)), ...requests];
}

async function dueTimesOf(services: Services, pipeline: Pipeline, now: number, until: number): Promise<number[]> {
  const { plan, registry, settings } = services;
  const { control } = registry;
  let [root, links, behind] = [pipeline, 0, 0];
  for (; root.from !== undefined; links++) {
    const { from } = root;
    const upstream = plan.pipelines.find(({ name }) => name === from)!;
    behind += sealOffsetOf(upstream) + touchMargin(root);
    root = upstream;
  }
  const reached = (registry.started(registry.bind(root).id)?.watermark ?? -Infinity) - behind;
  if (reached === -Infinity) return [];
  // A generated watermark keeps pace with the input. A manual one stands still, and only its chains may lag.
  const evidenceAt = plan.watermark.type === "manual" ? until : control.sweep!.upTo + settings.batchingWindow;
  const clockAt = (due: number) => (plan.watermark.type === "manual" ? now : Math.max(now, evidenceAt + due - reached));

  const upTo = reached + until - evidenceAt;
  const perShard = timerShardsOf(control, registry.bind(pipeline).id).map(async (shard) => {
    const items = await timerItems(services, shard, upTo, ITEMS_LOOKED_AT);
    const times = items
      .flatMap((item) => timersIn(shard, item))
      .flatMap(({ due }) => (due <= upTo ? [clockAt(due)] : []));
    return items.length === ITEMS_LOOKED_AT ? [...times, ...range(times[0] ?? now, until, settings.wakeEvery)] : times;
  });
  const sweeps = range(1 + links * SWEEPS_PER_LINK).map((sweep) => sweep * settings.wakeEvery);
  return (await Promise.all(perShard)).flat().flatMap((time) => sweeps.map((later) => time + later));
}
