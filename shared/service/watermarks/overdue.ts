// Finds the oldest work that was due and is not done. It looks at the timers themselves, and not at what failed, so
// it also sees work that no one is attempting.

import { minBy } from "es-toolkit";
import { END_OF_TIME } from "../../core/base/limits.js";
import { readItems } from "../../ports/table/table.js";
import type { Services } from "../invocation/services.js";
import type { Control, Overdue } from "../items/control.js";
import { pipelineIdOf } from "../items/format.js";
import { clockShardsOf, decodeHead } from "../items/head.js";
import type { PipelineRecord } from "../items/pipeline-record.js";
import { earliestEndIn, timerPartitionsOf } from "../items/timers.js";
import { LAST_WRITER, WAKE_HORIZON } from "../settings/durations.js";

/** Of many keys that wait for a retry, the next ones to be tried stand for all. */
const RETRIES_LOOKED_AT = 25;

/** Call it inside `updateControl`, before the watermarks move. It keeps each pipeline's `backlog` up to date. */
export async function findOverdue(services: Services, control: Control, now: number): Promise<Overdue | undefined> {
  const { shards, retryShards } = clockShardsOf(control.shards);
  const found = await Promise.all([
    ...Object.entries(control.pipelines).map(([id, record]) => overdueWindows(services, control, id, record)),
    ...shards.map((shard) => overdueOnClock(services, control, shard, now)),
    ...retryShards.map((shard) => waitingRetries(services, control, shard)),
  ]);
  return minBy(
    found.flat().filter(({ since }) => since <= now),
    ({ since }) => since,
  );
}

const nameOf = ({ pipelines }: Control, pk: string) => pipelines[pipelineIdOf(pk)]?.name ?? pipelineIdOf(pk);

/** Event time says nothing of how long a timer has been due, so the record notes when a sweep first left some. */
async function overdueWindows(services: Services, control: Control, id: string, record: PipelineRecord) {
  const { name: pipeline, watermark, backlog, format1, timerSet } = record;
  const due = (await earliestEndIn(services, timerPartitionsOf(control, id))) + timerSet.sealOffset;
  const since = control.sweep?.at;
  if (!backlog || due > backlog.watermark)
    record.backlog = since !== undefined && due <= watermark ? { watermark, since } : undefined;
  const found: Overdue[] = record.backlog ? [{ pipeline, since: record.backlog.since, cause: "windows" }] : [];
  if (format1?.since !== undefined)
    found.push({ pipeline, since: format1.since + LAST_WRITER + WAKE_HORIZON, cause: "upgrade" });
  return found;
}

async function overdueOnClock({ table }: Services, control: Control, shard: string, now: number): Promise<Overdue[]> {
  // What has come due since the last scheduled sweep is only waiting for this one.
  const { hits } = await table.due({ order: "clock", shard, upTo: now - WAKE_HORIZON, limit: 1 });
  return hits.map(({ pk, due }) => ({ pipeline: nameOf(control, pk), since: due, cause: "clock" }));
}

async function waitingRetries({ table, host }: Services, control: Control, shard: string): Promise<Overdue[]> {
  const { hits } = await table.due({ order: "clock", shard, upTo: END_OF_TIME, limit: RETRIES_LOOKED_AT });
  return (await readItems(table, host, hits)).flatMap((item) => {
    const { retry } = decodeHead(item);
    return item && retry ? { pipeline: nameOf(control, item.pk), since: retry.since, cause: retry.cause } : [];
  });
}
