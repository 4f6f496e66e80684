// Moves the watermarks, and then does what has come due. Sweeps may overlap, repeat or die at any step.
// Each part goes ahead even if another has failed, and what a sweep leaves undone keeps its timer.

import { chunk } from "es-toolkit";
import { mapConcurrently } from "../core/base/collections.js";
import { sendOrThrow } from "../ports/queue/queue.js";
import type { DueHit, DueQuery, Item } from "../ports/table/table.js";
import { maySend, type Services } from "./invocation/services.js";
import { clockShardsOf } from "./items/head.js";
import {
  KEYS_PER_TIMER_ITEM,
  readTimerItems,
  type TimerPartition,
  timerItems,
  timerPartitionsOf,
  timersIn,
} from "./items/timers.js";
import { decodeWork, encodeWork, type WorkMessage } from "./items/work-message.js";
import { fireIndexed, fireTimers } from "./keys/fire-timers.js";
import { format1Queries } from "./pipelines/format1.js";
import { hasClockTriggers, planWakes, sendMarker } from "./watermarks/markers.js";
import { publishWatermarks } from "./watermarks/publish.js";

export interface SweepSummary {
  /** Keys and other items that were due. */
  found: number;
  /** Those of them handed to the work queue. */
  fannedOut: number;
  watermarks: Record<string, number>;
}

/** Where a sweep looks for due work: a partition of timer items, or one of an index. */
interface Source<Hit> {
  page(limit: number, after?: Hit): Promise<{ hits: Hit[]; next?: Hit }>;
  /** About how many keys a hit stands for. */
  keysPerHit: number;
  count(hits: Hit[]): number;
  work(hits: Hit[]): Promise<void>;
  message(hits: Hit[]): WorkMessage;
}

const SOURCES_AT_ONCE = 4;
const KEYS_PER_QUERY = 5000;
const KEYS_PER_MESSAGE = 250;
/** Up to this many messages in the work queue may be calls to wake a sweep, so they do not show that workers are busy. */
const WAITING_WAKES = 2;

export async function sweep(services: Services, isScheduled: boolean): Promise<SweepSummary> {
  const { observer, queues, settings, registry } = services;
  const report = (error: unknown) => observer.failed(error, {});
  await publishWatermarks(services, isScheduled).catch((error) => {
    report(error);
    return registry.refresh([], 0);
  });
  if (isScheduled) await sendMarker(services).catch(report);
  const records = Object.entries(registry.control.pipelines);
  const summary = {
    found: 0,
    fannedOut: 0,
    watermarks: Object.fromEntries(records.map(([id, one]) => [id, one.watermark])),
  };

  // While workers are busy with the last sweep's keys, fanning out again would only hand them the same keys.
  let workersAreFree: Promise<boolean> | undefined;
  const fanOutIfFree = async <Hit>(source: Source<Hit>, start: Hit) => {
    workersAreFree ??= queues.work.depth().then(({ waiting }) => waiting <= WAITING_WAKES);
    if (await workersAreFree) await fanOut(services, source, start, summary);
  };
  const sweepSource = async <Hit>(source: Source<Hit>) => {
    const { hits, next } = await source.page(Math.ceil(settings.fanOutAfter / source.keysPerHit));
    summary.found += source.count(hits);
    if (next) await fanOutIfFree(source, next).catch(report);
    await source.work(hits);
  };
  await mapConcurrently(sourcesOf(services, isScheduled), SOURCES_AT_ONCE, (source) =>
    sweepSource(source).catch(report),
  );
  await planWakes(services).catch(report);
  return summary;
}

function sourcesOf(services: Services, isScheduled: boolean): Source<Item | DueHit>[] {
  const { registry, host, plan } = services;
  const { control } = registry;
  const ids = Object.keys(control.pipelines).filter((id) => registry.isOursToSweep(id));
  const { shards, retryShards } = clockShardsOf(isScheduled || hasClockTriggers(plan) ? control.shards : 0);
  const onClock = [...shards, ...retryShards];
  const sources = [
    ...ids.flatMap((id) => timerPartitionsOf(control, id)).map((partition) => timerSource(services, partition)),
    ...ids.flatMap((id) => format1Queries(control, id)).map((query) => indexSource(services, query)),
    ...onClock.map((shard) => indexSource(services, { order: "clock", shard, upTo: host.now() })),
  ];
  // If the same ones always went first, their backlog could keep the others waiting for ever.
  return [...sources.splice(Math.floor(host.random() * sources.length)), ...sources];
}

function timerSource(services: Services, partition: TimerPartition): Source<Item> {
  const record = services.registry.recordOf(partition.pipelineId);
  // Timers that were set under a longer seal offset than today's are due that much sooner.
  const upTo = record ? record.watermark + Math.max(0, partition.sealOffset - record.timerSet.sealOffset) : -Infinity;
  return {
    async page(limit, after) {
      const hits = await timerItems(services, partition, upTo, limit, after);
      return { hits, next: hits.length === limit ? hits.at(-1) : undefined };
    },
    keysPerHit: KEYS_PER_TIMER_ITEM,
    count: (items) => items.flatMap((item) => timersIn(partition, item)).filter(({ due }) => due <= upTo).length,
    work: (items) => fireTimers(services, partition, items, upTo),
    message: (items) => ({ kind: "timers", partition, sks: items.map(({ sk }) => sk) }),
  };
}

const indexSource = (services: Services, query: Omit<DueQuery, "limit">): Source<DueHit> => ({
  page: (limit, after) => services.table.due({ ...query, limit, after }),
  keysPerHit: 1,
  count: (hits) => hits.length,
  work: (hits) => fireIndexed(services, hits),
  message: (keys) => ({ kind: "items", keys }),
});

/** Hands what follows `start` to the work queue, so that Lambda scales the work. */
async function fanOut<Hit>(services: Services, source: Source<Hit>, start: Hit, summary: SweepSummary): Promise<void> {
  for (let after: Hit | undefined = start; after && maySend(services); ) {
    const { hits, next } = await source.page(KEYS_PER_QUERY / source.keysPerHit, after);
    const messages = chunk(hits, Math.ceil(KEYS_PER_MESSAGE / source.keysPerHit)).map((some) => ({
      body: encodeWork(source.message(some)),
    }));
    await sendOrThrow(services.queues.work, services.host, messages);
    summary.found += source.count(hits);
    summary.fannedOut += source.count(hits);
    after = next;
  }
}

/** Handles a message of the work queue. */
export async function takeWork(services: Services, body: string): Promise<void> {
  const { registry } = services;
  const message = decodeWork(body);
  if (message.kind === "wake") return void (await sweep(services, false));
  await registry.refresh([], 0);
  if (message.kind === "items") return fireIndexed(services, message.keys);
  const { partition, sks } = message;
  if (!registry.isOursToSweep(partition.pipelineId)) return;
  await timerSource(services, partition).work(await readTimerItems(services, partition, sks));
}
