import { chunk, partition } from "es-toolkit";
import { groupBy, mapConcurrently } from "../core/base/collections.js";
import { toJsonText } from "../core/events/json.js";
import { sendOrThrow } from "../ports/queue/queue.js";
import type { DueHit, DueQuery, Item, ItemKey } from "../ports/table/table.js";
import type { Services } from "./invocation/services.js";
import { pipelineIdOf } from "./items/format.js";
import { isIntent, settleAbandoned } from "./items/intents.js";
import {
  format1ShardsOf,
  readTimerItems,
  type TimerShard,
  timerItems,
  timerShardsOf,
  timersIn,
} from "./items/timers.js";
import { finishKeys, ring } from "./keys/fire-timers.js";
import { hasClockTriggers, planWakes, sendMarker } from "./watermarks/markers.js";
import { publishWatermarks } from "./watermarks/publish.js";

export interface SweepSummary {
  /** Keys and other items that were due. */
  found: number;
  /** Those of them handed to the work queue. */
  fannedOut: number;
  watermarks: Record<string, number>;
}

/** A message on the work queue: items from an index, some timer items, or a call to sweep between schedules. */
export type WorkMessage = ItemKey[] | { shard: TimerShard; sks: string[] } | { wake: true };

/** Where a sweep looks for due work: a partition of timer items, or one of an index. */
interface Source<Hit> {
  page(limit: number, after?: Hit): Promise<{ hits: Hit[]; next?: Hit }>;
  /** About how many keys a hit stands for, and exactly how many some do. */
  keysPerHit: number;
  count(hits: Hit[]): number;
  work(hits: Hit[]): Promise<unknown>;
  message(hits: Hit[]): WorkMessage;
}

const SHARDS_AT_ONCE = 4;
const KEYS_PER_QUERY = 5000;
const KEYS_PER_MESSAGE = 250;
const KEYS_PER_TIMER_ITEM = 20;

/** Moves the watermarks, then finishes what has come due. Sweeps may overlap or repeat. */
export async function sweep(services: Services, isScheduled: boolean): Promise<SweepSummary> {
  const { observer, queues, settings } = services;
  const control = await publishWatermarks(services, isScheduled);
  if (isScheduled) await sendMarker(services).catch((error) => observer.failed(error, {}));
  const watermarks = Object.fromEntries(
    Object.entries(control.pipelines).map(([id, { watermark }]) => [id, watermark]),
  );
  const summary = { found: 0, fannedOut: 0, watermarks };

  // While workers still have the last sweep's keys, the timers list those same keys.
  let workersAreFree: Promise<boolean> | undefined;
  const mayFanOut = () => {
    workersAreFree ??= queues.work.depth().then(({ waiting }) => waiting <= WAITING_WAKES);
    return workersAreFree;
  };

  await mapConcurrently(sourcesOf(services, isScheduled), SHARDS_AT_ONCE, async (source) => {
    try {
      const { hits, next } = await source.page(Math.ceil(settings.fanOutAfter / source.keysPerHit));
      summary.found += source.count(hits);
      if (next && (await mayFanOut())) await fanOut(services, source, next, summary);
      if (hits.length > 0) await source.work(hits);
    } catch (error) {
      observer.failed(error, {});
    }
  });
  await planWakes(services).catch((error) => observer.failed(error, {}));
  return summary;
}

/** So many messages may be calls to wake, or a miscount, and no sign of busy workers. */
const WAITING_WAKES = 2;

/** A pipeline that this deploy lacks may be the next deploy's, whose own functions must finish its windows. */
function isOursToSweep({ registry, host, settings }: Services, pipelineId: string): boolean {
  const started = registry.started(pipelineId);
  if (!started || registry.deployed(pipelineId)) return true;
  return host.now() - (started.retiredAt ?? Infinity) >= settings.deployOverlap;
}

/** Timers set under a longer lateness than today's are rung that much sooner. */
function ringsUpTo({ registry }: Services, pipelineId: string, trail: number): number {
  const { watermark, lanes } = registry.started(pipelineId)!;
  return watermark + Math.max(0, trail - lanes.at(-1)!.trail);
}

function sourcesOf(services: Services, isScheduled: boolean): Source<Item | DueHit>[] {
  const { control } = services.registry;
  const pipelines = Object.entries(control.pipelines).filter(([id]) => isOursToSweep(services, id));
  return [
    ...pipelines.flatMap(([id, { format1 }]) => [
      ...timerShardsOf(control, id).map((shard) => timerSource(services, shard)),
      ...format1ShardsOf(control, id).map((shard) =>
        indexSource(services, { order: "event", shard, upTo: ringsUpTo(services, id, format1!.allowedLateness) }),
      ),
    ]),
    ...Array.from({ length: isScheduled || hasClockTriggers(services.plan) ? control.shards : 0 }, (_, shard) =>
      indexSource(services, { order: "clock", shard: String(shard), upTo: services.host.now() }),
    ),
  ];
}

function timerSource(services: Services, shard: TimerShard): Source<Item> {
  const upTo = ringsUpTo(services, shard.pipelineId, shard.trail);
  return {
    async page(limit, after) {
      const hits = await timerItems(services, shard, upTo, limit, after);
      return { hits, next: hits.length === limit ? hits.at(-1) : undefined };
    },
    keysPerHit: KEYS_PER_TIMER_ITEM,
    count: (items) => items.flatMap((item) => timersIn(shard, item)).filter(({ due }) => due <= upTo).length,
    work: (items) => ring(services, shard, items, upTo),
    message: (items) => ({ shard, sks: items.map(({ sk }) => sk) }),
  };
}

const indexSource = (services: Services, query: Pick<DueQuery, "order" | "shard" | "upTo">): Source<DueHit> => ({
  page: (limit, after) => services.table.due({ ...query, limit, after }),
  keysPerHit: 1,
  count: (hits) => hits.length,
  work: (hits) => sweepIndexed(services, hits),
  message: (hits) => hits.map(({ pk, sk }) => ({ pk, sk })),
});

/** A worker never sends work on, so Lambda sees no loop. */
async function fanOut<Hit>(services: Services, source: Source<Hit>, start: Hit, summary: SweepSummary): Promise<void> {
  for (let after: Hit | undefined = start; after && !services.outOfTime(); ) {
    const { hits, next } = await source.page(KEYS_PER_QUERY / source.keysPerHit, after);
    const shares = chunk(hits, Math.ceil(KEYS_PER_MESSAGE / source.keysPerHit));
    await sendOrThrow(
      services.queues.work,
      services.host,
      shares.map((some) => ({ body: toJsonText(source.message(some)) })),
    );
    summary.found += source.count(hits);
    summary.fannedOut += source.count(hits);
    after = next;
  }
}

/** A message of the work queue. What it leaves undone keeps its timer, and the next sweep finds it. */
export async function takeWork(services: Services, body: string): Promise<void> {
  const message: WorkMessage = JSON.parse(body);
  if ("wake" in message) return void (await sweep(services, false));
  await services.registry.refresh([], 0);
  if (Array.isArray(message)) return sweepIndexed(services, message);
  const { shard, sks } = message;
  if (!services.registry.started(shard.pipelineId) || !isOursToSweep(services, shard.pipelineId)) return;
  const items = (await readTimerItems(services, shard, sks)).flatMap((item) => item ?? []);
  await timerSource(services, shard).work(items);
}

/** Heads with a clock timer or one of format 1, and intents. */
async function sweepIndexed(services: Services, keys: ItemKey[]): Promise<void> {
  for (const [pipelineId, own] of groupBy(keys, ({ pk }) => pipelineIdOf(pk))) {
    if (!isOursToSweep(services, pipelineId)) continue;
    const definition = await services.registry.definitionOf(pipelineId);
    const [intents, heads] = partition(own, isIntent);
    await finishKeys(
      services,
      [...new Set(heads.map(({ pk }) => pk))].map((pk) => ({ definition, pk })),
      false,
    );
    await mapConcurrently(intents, 16, async (key) => {
      if (services.outOfTime()) return;
      const { pk } = key;
      await settleAbandoned(services, { definition, pk }, key).catch((error) =>
        services.observer.failed(error, { pipeline: definition.name, pk }),
      );
    });
  }
}
