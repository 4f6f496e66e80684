import { chunkBySize, mapConcurrently } from "../../core/base/collections.js";
import { END_OF_TIME, START_OF_TIME } from "../../core/base/limits.js";
import { type Item, readItems } from "../../ports/table/table.js";
import type { Control } from "./control.js";
import { bodyOf, newItem, type TableAccess } from "./format.js";

// A timer item lists keys that come due at about the same watermark. Its sort key starts with the earliest of their
// times, so a consistent query finds what is due, and no index is written.

/** A key's timer: a sweep must look at the key once the watermark reaches `due`. */
export interface KeyTimer {
  pk: string;
  due: number;
  /**
   * Set by a writer that has yet to commit: the token of the head that it means to replace, or null for none.
   * A sweep that still finds that head changes its token, or the commit could come after the timer has gone.
   */
  base?: string | null;
}

/** One partition of timer items. */
export interface TimerShard {
  pipelineId: string;
  trail: number;
  shard: number;
}

type StoredTimer = [key: unknown, afterFirst: number, base?: string | null];

/** With its keys and token, an item then costs one write unit. */
const BODY_BYTES = 880;

/** Packed timers take few writes, so one partition does the work of four shards of an index, and packs better. */
export const timerPartitions = (shards: number): number => Math.ceil(shards / 4);

const partitionOfShard = ({ pipelineId, trail, shard }: TimerShard) => `timers#${pipelineId}#${trail}#${shard}`;

const within = (due: number) => Math.max(START_OF_TIME, Math.min(END_OF_TIME, due));

const sortable = (due: number) => `timer#${String(BigInt(within(due)) - BigInt(START_OF_TIME)).padStart(17, "0")}`;

export const dueOf = ({ sk }: Item): number => Number(BigInt(sk.split("#")[1]!) + BigInt(START_OF_TIME));

const encode = ({ pk, due, base }: KeyTimer, first: number): StoredTimer =>
  base === undefined ? [JSON.parse(pk)[1], due - first] : [JSON.parse(pk)[1], due - first, base];

export function timersIn({ pipelineId }: TimerShard, item: Item): KeyTimer[] {
  const first = dueOf(item);
  const stored: StoredTimer[] = JSON.parse(bodyOf(item));
  return stored.map(([key, after, base]) => ({ pk: JSON.stringify([pipelineId, key]), due: first + after, base }));
}

export async function setTimers(access: TableAccess, shard: TimerShard, timers: KeyTimer[]): Promise<void> {
  const sorted = timers.map((timer) => ({ ...timer, due: within(timer.due) })).sort((a, b) => a.due - b.due);
  const sizeOf = (timer: KeyTimer) => Buffer.byteLength(JSON.stringify(encode(timer, timer.due - 99_999))) + 1;
  await mapConcurrently(chunkBySize(sorted, sizeOf, BODY_BYTES), 16, (some) => {
    const first = some[0]!.due;
    const key = { pk: partitionOfShard(shard), sk: `${sortable(first)}#${access.host.token()}` };
    return access.table.put(newItem(access, key, JSON.stringify(some.map((timer) => encode(timer, first)))));
  });
}

/** Leaves only these timers in an item. It keeps its place, so that a query under way cannot miss them. */
export async function keepOnly(access: TableAccess, item: Item, timers: KeyTimer[]): Promise<void> {
  const body = JSON.stringify(timers.map((timer) => encode(timer, dueOf(item))));
  if (timers.length === 0) await access.table.delete(item);
  else if (body !== item.body) await access.table.put(newItem(access, item, body));
}

/** The earliest items that hold a timer due by `upTo`. */
export const timerItems = (
  { table }: TableAccess,
  shard: TimerShard,
  upTo: number,
  limit: number,
  after?: Item,
): Promise<Item[]> => table.list(partitionOfShard(shard), { upTo: `${sortable(upTo)}$`, limit, after: after?.sk });

export const readTimerItems = (access: TableAccess, shard: TimerShard, sks: string[]) =>
  readItems(
    access.table,
    access.host,
    sks.map((sk) => ({ pk: partitionOfShard(shard), sk })),
  );

/** Every partition that may hold a pipeline's timers. */
export const timerShardsOf = ({ pipelines, shards }: Control, pipelineId: string): TimerShard[] =>
  [...new Set(pipelines[pipelineId]?.lanes.map(({ trail }) => trail))].flatMap((trail) =>
    Array.from({ length: timerPartitions(shards) }, (_, shard) => ({ pipelineId, trail, shard })),
  );

/** The partitions of the index in which heads of format 1 may still have timers of their own. */
export const format1ShardsOf = ({ pipelines, shards }: Control, pipelineId: string): string[] =>
  pipelines[pipelineId]?.format1 ? Array.from({ length: shards }, (_, shard) => `${pipelineId}#${shard}`) : [];
