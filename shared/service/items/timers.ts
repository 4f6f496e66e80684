// A timer says that a sweep must look at a key once the watermark reaches some time. One timer item lists keys that
// come due at about the same time. Its sort key starts with the earliest of their times, so a consistent query finds
// what is due, and no index is written. Whoever moves a timer must write the new one before removing the old.

import { partition, range } from "es-toolkit";
import { chunkBySize, mapConcurrently, minOf } from "../../core/base/collections.js";
import { END_OF_TIME, START_OF_TIME } from "../../core/base/limits.js";
import { type Item, type ItemKey, readItems } from "../../ports/table/table.js";
import type { Control } from "./control.js";
import { bodyOf, newItem, type TableAccess } from "./format.js";
import { invariant } from "./invariant.js";

export interface KeyTimer {
  pk: string;
  /** A watermark. */
  due: number;
  /**
   * Set by a writer that has yet to commit: the token of the head that it means to replace, or null for none.
   * A sweep that still finds that head changes its token, or the commit could come after the timer has gone.
   */
  base?: string | null;
}

/** One partition of timer items. Its seal offset is on the pipeline's record, and its shard exists. */
export interface TimerPartition {
  pipelineId: string;
  sealOffset: number;
  shard: number;
}

/** An item holds at least one. `afterFirst` counts from the time in the item's sort key, and is an exact number. */
type StoredTimer = [key: unknown, afterFirst: number, base?: string | null];

/** With its keys and token, an item then costs one write unit. */
const BODY_BYTES = 880;
export const KEYS_PER_TIMER_ITEM = 20;

/** Timer items take few writes, so one partition of them does the work of four shards of an index. */
export const timerShardCount = (shards: number): number => Math.ceil(shards / 4);

const pkOf = ({ pipelineId, sealOffset, shard }: TimerPartition) => `timers#${pipelineId}#${sealOffset}#${shard}`;

const clampTime = (due: number) => Math.max(START_OF_TIME, Math.min(END_OF_TIME, due));

const SK_PREFIX = "timer#";
const DIGITS = 17;

const skPrefixOf = (due: number) =>
  SK_PREFIX + String(BigInt(clampTime(due)) - BigInt(START_OF_TIME)).padStart(DIGITS, "0");

const firstDueOf = ({ sk }: ItemKey): number =>
  Number(BigInt(sk.slice(SK_PREFIX.length, SK_PREFIX.length + DIGITS)) + BigInt(START_OF_TIME));

const encodeTimer = ({ pk, due, base }: KeyTimer, first: number): StoredTimer =>
  base === undefined ? [JSON.parse(pk)[1], due - first] : [JSON.parse(pk)[1], due - first, base];

function encodeItem(access: TableAccess, key: ItemKey, timers: KeyTimer[]): Item {
  const stored = timers.map((timer) => encodeTimer(timer, firstDueOf(key)));
  const earliest = minOf(stored, ([, afterFirst]) => afterFirst);
  invariant(earliest >= 0 && earliest < Infinity, "a timer item holds timers, none before its own time", { earliest });
  return newItem(access, key, JSON.stringify(stored));
}

export function timersIn({ pipelineId }: TimerPartition, item: Item): KeyTimer[] {
  const first = firstDueOf(item);
  const stored: StoredTimer[] = JSON.parse(bodyOf(item));
  return stored.map(([key, after, base]) => ({ pk: JSON.stringify([pipelineId, key]), due: first + after, base }));
}

export async function setTimers(access: TableAccess, where: TimerPartition, timers: KeyTimer[]): Promise<void> {
  const sorted = timers.map((timer) => ({ ...timer, due: clampTime(timer.due) })).sort((a, b) => a.due - b.due);
  const sizeOf = (timer: KeyTimer) => Buffer.byteLength(JSON.stringify(encodeTimer(timer, timer.due - 99_999))) + 1;
  // Two times on opposite sides of the epoch can differ by more than a number holds exactly.
  const groups = partition(sorted, ({ due }) => due < 0).flatMap((side) => chunkBySize(side, sizeOf, BODY_BYTES));
  await mapConcurrently(groups, 16, (some) => {
    const sk = `${skPrefixOf(minOf(some, ({ due }) => due))}#${access.host.token()}`;
    return access.table.put(encodeItem(access, { pk: pkOf(where), sk }, some));
  });
}

/** Leaves only these timers in an item. It keeps its place, so that a query under way cannot miss them. */
export async function keepOnly(access: TableAccess, item: Item, timers: KeyTimer[]): Promise<void> {
  if (timers.length === 0) return access.table.delete(item);
  const next = encodeItem(access, item, timers);
  if (next.body !== item.body) await access.table.put(next);
}

/** The earliest items that hold a timer due by `upTo`. */
export const timerItems = (
  { table }: TableAccess,
  where: TimerPartition,
  upTo: number,
  limit: number,
  after?: Item,
): Promise<Item[]> => table.list(pkOf(where), { upTo: `${skPrefixOf(upTo)}$`, limit, after: after?.sk });

/** Those of the items that still exist. */
export async function readTimerItems({ table, host }: TableAccess, where: TimerPartition, sks: string[]) {
  const keys = sks.map((sk) => ({ pk: pkOf(where), sk }));
  return (await readItems(table, host, keys)).filter((item) => item !== undefined);
}

/** The earliest time at which a window may end whose timer is in one of the partitions; Infinity if they are empty. */
export async function earliestEndIn(access: TableAccess, partitions: TimerPartition[]): Promise<number> {
  const earliest = async (where: TimerPartition) =>
    minOf(await timerItems(access, where, END_OF_TIME, 1), firstDueOf) - where.sealOffset;
  return Math.min(...(await Promise.all(partitions.map(earliest))));
}

/** Every partition that may hold a pipeline's timers. */
export function timerPartitionsOf({ pipelines, shards }: Control, pipelineId: string): TimerPartition[] {
  const record = pipelines[pipelineId];
  const sets = record ? [...record.formerTimerSets, record.timerSet] : [];
  return [...new Set(sets.map(({ sealOffset }) => sealOffset))].flatMap((sealOffset) =>
    range(timerShardCount(shards)).map((shard) => ({ pipelineId, sealOffset, shard })),
  );
}
