// A marker is an empty message that a sweep sends through the input queue, to learn how far that has been processed.
// When timers will fall due before the next scheduled sweep, it sends more markers, delayed to those times. The
// ingestor that gets one wakes a sweep:
//
//   sweep -> delayed marker -> ingestor -> progress report, and a call on the work queue -> sweep
//
// Waking only makes results sooner. If any step is lost, the next scheduled sweep does the work.

import { range } from "es-toolkit";
import { SECOND } from "../../core/base/duration.js";
import type { Pipeline, Plan } from "../../core/config/plan.js";
import { chainMarginOf, sealOffsetOf } from "../../core/machine/watermark.js";
import { MARKER_ATTRIBUTE, WAKE_ATTRIBUTE } from "../../ports/queue/attributes.js";
import { type Message, type Received, sendOrThrow } from "../../ports/queue/queue.js";
import { maySend, type Services } from "../invocation/services.js";
import { updateControl } from "../items/control.js";
import { timerItems, timerPartitionsOf, timersIn } from "../items/timers.js";
import { encodeWork } from "../items/work-message.js";
import { LONGEST_BATCHING_FOR_WAKES, WAKE_DELAY } from "../settings/durations.js";
import { gatheringAllowance } from "./progress.js";

/** If this many timer items fall due before the next scheduled sweep, every period is taken to have work. */
const ITEMS_LOOKED_AT = 8;
/** Each link of a chain needs a sweep to note how far its upstream has closed, a later one to move, and one spare. */
const SWEEPS_PER_LINK = 3;

function markerAt({ host }: Services, time: number, wakes: boolean): Message {
  const attributes = { [MARKER_ATTRIBUTE]: String(time), ...(wakes && { [WAKE_ATTRIBUTE]: "true" }) };
  // Even a delay of 0 would replace the queue's own, and let the marker overtake events.
  const delay = wakes ? Math.max(0, Math.ceil((time - host.now()) / SECOND) * SECOND) : undefined;
  return { body: "[]", attributes, id: host.token(), group: MARKER_ATTRIBUTE, delay };
}

export const sendMarker = (services: Services): Promise<void> =>
  sendOrThrow(services.queues.input, services.host, [markerAt(services, services.host.now(), false)]);

/** A marker that has come before its time, as it does on a FIFO queue, only vouches for the time when it was sent. */
export function markerOf({ attributes, sentAt }: Pick<Received, "attributes" | "sentAt">, now: number) {
  const time = Number(attributes[MARKER_ATTRIBUTE]);
  if (Number.isNaN(time)) return undefined;
  const wakes = WAKE_ATTRIBUTE in attributes && time <= now + SECOND;
  return { sentAt: Math.min(time, wakes ? now : sentAt), wakes };
}

export async function wakeSweep({ queues, host, observer }: Services): Promise<void> {
  const call = { body: encodeWork({ kind: "wake" }), delay: WAKE_DELAY };
  await sendOrThrow(queues.work, host, [call]).catch((error) => observer.failed(error, {}));
}

/** Sends a delayed marker for each coming period in which a timer falls due, unless one is on its way. */
export async function planWakes(services: Services): Promise<void> {
  const { host, settings, registry, queues } = services;
  const { wakeEvery, batchingWindow } = settings;
  const { wakes, sweep } = registry.control;
  // These markers have delays of their own, so they would overtake events on a queue that has one.
  if (!sweep || sweep.deliveryDelay) return;
  if (wakeEvery === 0 || batchingWindow > LONGEST_BATCHING_FOR_WAKES || !wakes || !maySend(services)) return;
  const now = host.now();
  const periodOf = (time: number) => Math.ceil(Math.max(time, now + 1) / wakeEvery) * wakeEvery;
  const unplanned = range(periodOf(now), wakes.until + 1, wakeEvery).filter((time) => !wakes.at.includes(time));
  if (unplanned.length === 0) return;

  const needed = new Set((await dueTimes(services, now, wakes.until)).map(periodOf));
  let ours = unplanned.filter((time) => needed.has(time));
  if (ours.length === 0) return;
  await updateControl(services, ({ wakes: planned = wakes }) => {
    ours = ours.filter((time) => !planned.at.includes(time));
    planned.at.push(...ours);
  });
  await sendOrThrow(
    queues.input,
    host,
    ours.map((time) => markerAt(services, time, true)),
  );
}

export const hasClockTriggers = ({ pipelines }: Plan): boolean =>
  pipelines.some(({ early, late }) => "after" in late || (early && "after" in early));

/** How far progress trails the clock at a sweep that a marker has just woken. */
const progressLag = (services: Services) =>
  Math.max(services.settings.batchingWindow, gatheringAllowance(services, services.registry.control));

/** The times on the clock, up to `until` and perhaps past, at which a marker would let a sweep do something. */
async function dueTimes(services: Services, now: number, until: number): Promise<number[]> {
  const { plan, registry, table } = services;
  const { control } = registry;
  const perPipeline = await Promise.all(plan.pipelines.map((pipeline) => dueTimesOf(services, pipeline, now, until)));
  const clockPages = await Promise.all(
    range(hasClockTriggers(plan) ? control.shards : 0).map((shard) =>
      table.due({ order: "clock", shard: String(shard), upTo: until, limit: 100 }),
    ),
  );
  const requests = control.requested ? [control.requested.at + progressLag(services)] : [];
  return [...perPipeline.flat(), ...clockPages.flatMap(({ hits }) => hits.map(({ due }) => due)), ...requests];
}

async function dueTimesOf(services: Services, pipeline: Pipeline, now: number, until: number): Promise<number[]> {
  const { plan, registry, settings } = services;
  const { control } = registry;
  let [root, links, behind] = [pipeline, 0, 0];
  // Timers that a sweep has left undone, and the chains that they hold back, can wait for the schedule.
  const backlogOf = (one: Pipeline) => registry.recordOf(registry.asStored(one).id)?.backlog;
  const upstreamOf = ({ from }: Pipeline) => plan.pipelines.find(({ name }) => name === from);
  for (let upstream = upstreamOf(root); upstream; upstream = upstreamOf(root), links++) {
    if (backlogOf(upstream)) return [];
    behind += sealOffsetOf(upstream) + chainMarginOf(root);
    root = upstream;
  }
  const reached = (registry.recordOf(registry.asStored(root).id)?.watermark ?? -Infinity) - behind;
  if (reached === -Infinity || !control.sweep) return [];
  // A generated watermark keeps pace with the input. A manual one stands still, and only its chains may lag.
  const evidenceAt = plan.watermark.type === "manual" ? until : control.sweep.upTo + progressLag(services);
  const clockAt = (due: number) => (plan.watermark.type === "manual" ? now : Math.max(now, evidenceAt + due - reached));

  const upTo = reached + until - evidenceAt;
  const overdueTo = backlogOf(pipeline)?.watermark ?? -Infinity;
  const perShard = timerPartitionsOf(control, registry.asStored(pipeline).id).map(async (shard) => {
    const items = await timerItems(services, shard, upTo, ITEMS_LOOKED_AT);
    const times = items
      .flatMap((item) => timersIn(shard, item))
      .flatMap(({ due }) => (due > overdueTo && due <= upTo ? [clockAt(due)] : []));
    return items.length === ITEMS_LOOKED_AT ? [...times, ...range(times[0] ?? now, until, settings.wakeEvery)] : times;
  });
  const sweeps = range(1 + links * SWEEPS_PER_LINK).map((sweep) => sweep * settings.wakeEvery);
  return (await Promise.all(perShard)).flat().flatMap((time) => sweeps.map((later) => time + later));
}
