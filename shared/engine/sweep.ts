import { chunk, groupBy, mapConcurrently, partition } from "../collections.js";
import { toJsonText } from "../events/json.js";
import { sendOrThrow } from "../queue/queue.js";
import type { OutOfTime } from "../storage/commit.js";
import type { Control } from "../storage/control.js";
import { pipelineIdOf } from "../storage/format.js";
import { eventShard } from "../storage/head.js";
import { isIntent, settleAbandoned } from "../storage/intents.js";
import type { DueHit, DueQuery, ItemKey } from "../store/store.js";
import type { Engine } from "./engine.js";
import { type Work, workKeys } from "./keys.js";
import { advanceWatermarks } from "./watermarks.js";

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
export async function sweep(engine: Engine, outOfTime: OutOfTime): Promise<SweepSummary> {
  const control = await advanceWatermarks(engine);
  const watermarks = Object.fromEntries(
    Object.entries(control.pipelines).map(([id, { watermark }]) => [id, watermark]),
  );
  const summary = { found: 0, fannedOut: 0, watermarks };

  // While workers still have the last sweep's keys, the index lists those same keys.
  let workersAreFree: Promise<boolean> | undefined;
  const mayFanOut = () => {
    workersAreFree ??= engine.queues.work.depth().then(({ waiting }) => waiting === 0);
    return workersAreFree;
  };

  await mapConcurrently(shardsOf(control, engine.host.now()), SHARDS_AT_ONCE, async (shard) => {
    try {
      const first = await engine.store.due({ ...shard, limit: engine.settings.fanOutAfter });
      summary.found += first.hits.length;
      if (first.next && (await mayFanOut())) await fanOut(engine, shard, first.next, summary, outOfTime);
      await sweepItems(engine, first.hits, outOfTime);
    } catch (error) {
      engine.observer.failed(error, {});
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
  engine: Engine,
  shard: Shard,
  start: DueHit,
  summary: SweepSummary,
  outOfTime: OutOfTime,
): Promise<void> {
  for (let after: DueHit | undefined = start; after && !outOfTime(); ) {
    const { hits, next } = await engine.store.due({ ...shard, after, limit: HITS_PER_QUERY });
    const messages = chunk(hits, KEYS_PER_MESSAGE).map((some) => ({
      body: toJsonText(some.map(({ pk, sk }) => ({ pk, sk }))),
    }));
    await sendOrThrow(engine.queues.work, engine.host, messages);
    summary.found += hits.length;
    summary.fannedOut += hits.length;
    after = next;
  }
}

/** A worker's share. What it leaves undone keeps its timer, and the next sweep finds it. */
export async function sweepShare(engine: Engine, body: string, outOfTime: OutOfTime): Promise<void> {
  await engine.registry.reload();
  await sweepItems(engine, JSON.parse(body), outOfTime);
}

async function sweepItems(engine: Engine, keys: ItemKey[], outOfTime: OutOfTime): Promise<void> {
  for (const [pipelineId, own] of groupBy(keys, ({ pk }) => pipelineIdOf(pk))) {
    const rules = await engine.registry.rulesOf(pipelineId);
    const [intents, heads] = partition(own, isIntent);
    let jobs = [...new Set(heads.map(({ pk }) => pk))].map((pk) => ({ rules, pk }));
    while (jobs.length > 0 && !outOfTime()) {
      jobs = (await workKeys(engine, jobs, outOfTime)).filter((work) => hasMoreDue(engine, work)).map(({ job }) => job);
    }
    await mapConcurrently(intents, 16, async (key) => {
      if (outOfTime()) return;
      const { pk } = key;
      await settleAbandoned(engine, { rules, pk }, key).catch((error) =>
        engine.observer.failed(error, { pipeline: rules.name, pk }),
      );
    });
  }
}

function hasMoreDue({ host }: Engine, { failed, head }: Work): boolean {
  if (failed || !head) return false;
  const { watermark, clock } = head.due;
  return watermark <= head.watermark || clock <= host.now();
}
