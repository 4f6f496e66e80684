import { chunk, partition } from "es-toolkit";
import { groupBy, mapConcurrently } from "../core/base/collections.js";
import { toJsonText } from "../core/events/json.js";
import type { OutOfTime } from "../ports/host.js";
import { sendOrThrow } from "../ports/queue/queue.js";
import type { DueHit, DueQuery, ItemKey } from "../ports/table/table.js";
import type { Container } from "./container.js";
import type { Control } from "./items/control.js";
import { pipelineIdOf } from "./items/format.js";
import { eventShard } from "./items/head.js";
import { isIntent, settleAbandoned } from "./items/intents.js";
import { type Work, workKeys } from "./keys.js";
import { advanceWatermarks } from "./watermarks/publish.js";

export interface SweepSummary {
  /** Items that the indexes gave as due. */
  found: number;
  /** Those of them handed to the work queue. */
  fannedOut: number;
  watermarks: Record<string, number>;
}

type Shard = Pick<DueQuery, "order" | "shard" | "upTo">;

const SHARDS_AT_ONCE = 4;
const HITS_PER_QUERY = 5000;
const KEYS_PER_MESSAGE = 250;

/** The scheduled sweep: moves the watermarks, then finishes what has come due. Sweeps may overlap or repeat. */
export async function sweep(container: Container, outOfTime: OutOfTime): Promise<SweepSummary> {
  const control = await advanceWatermarks(container);
  const watermarks = Object.fromEntries(
    Object.entries(control.pipelines).map(([id, { watermark }]) => [id, watermark]),
  );
  const summary = { found: 0, fannedOut: 0, watermarks };

  // While workers still have the last sweep's keys, the index lists those same keys.
  let workersAreFree: Promise<boolean> | undefined;
  const mayFanOut = () => {
    workersAreFree ??= container.queues.work.depth().then(({ waiting }) => waiting === 0);
    return workersAreFree;
  };

  await mapConcurrently(shardsOf(control, container.host.now()), SHARDS_AT_ONCE, async (shard) => {
    try {
      const first = await container.table.due({ ...shard, limit: container.settings.fanOutAfter });
      summary.found += first.hits.length;
      if (first.next && (await mayFanOut())) await fanOut(container, shard, first.next, summary, outOfTime);
      await sweepItems(container, first.hits, outOfTime);
    } catch (error) {
      container.observer.failed(error, {});
    }
  });
  return summary;
}

function shardsOf({ pipelines, shards }: Control, clock: number): Shard[] {
  return Array.from({ length: shards }, (_, shard): Shard[] => [
    ...Object.entries(pipelines).map(
      ([id, { watermark }]): Shard => ({ order: "event", shard: eventShard(id, shard), upTo: watermark }),
    ),
    { order: "clock", shard: String(shard), upTo: clock },
  ]).flat();
}

/** Only a scheduled sweep sends work, and a worker never does, so Lambda sees no loop. */
async function fanOut(
  container: Container,
  shard: Shard,
  start: DueHit,
  summary: SweepSummary,
  outOfTime: OutOfTime,
): Promise<void> {
  for (let after: DueHit | undefined = start; after && !outOfTime(); ) {
    const { hits, next } = await container.table.due({ ...shard, after, limit: HITS_PER_QUERY });
    const messages = chunk(hits, KEYS_PER_MESSAGE).map((some) => ({
      body: toJsonText(some.map(({ pk, sk }) => ({ pk, sk }))),
    }));
    await sendOrThrow(container.queues.work, container.host, messages);
    summary.found += hits.length;
    summary.fannedOut += hits.length;
    after = next;
  }
}

/** A worker's share. What it leaves undone keeps its timer, and the next sweep finds it. */
export async function sweepShare(container: Container, body: string, outOfTime: OutOfTime): Promise<void> {
  await container.registry.reload();
  await sweepItems(container, JSON.parse(body), outOfTime);
}

async function sweepItems(container: Container, keys: ItemKey[], outOfTime: OutOfTime): Promise<void> {
  for (const [pipelineId, own] of groupBy(keys, ({ pk }) => pipelineIdOf(pk))) {
    const rules = await container.registry.rulesOf(pipelineId);
    const [intents, heads] = partition(own, isIntent);
    let jobs = [...new Set(heads.map(({ pk }) => pk))].map((pk) => ({ rules, pk }));
    while (jobs.length > 0 && !outOfTime()) {
      jobs = (await workKeys(container, jobs, outOfTime))
        .filter((work) => hasMoreDue(container, work))
        .map(({ job }) => job);
    }
    await mapConcurrently(intents, 16, async (key) => {
      if (outOfTime()) return;
      const { pk } = key;
      await settleAbandoned(container, { rules, pk }, key).catch((error) =>
        container.observer.failed(error, { pipeline: rules.name, pk }),
      );
    });
  }
}

function hasMoreDue({ host }: Container, { failed, head }: Work): boolean {
  if (failed || !head) return false;
  const { watermark, clock } = head.due;
  return watermark <= head.watermark || clock <= host.now();
}
