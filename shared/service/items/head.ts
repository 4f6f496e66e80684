// A key's head: the one item that every change to the key writes, and so its only commit point.
// This file decodes it, encodes it, and refuses to encode one that breaks an invariant. It decides nothing.

import { range } from "es-toolkit";
import { numericDigest } from "../../core/base/hash.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { Key } from "../../core/base/outputs.js";
import type { History, SealedSession } from "../../core/machine/state.js";
import type { Item, Timer } from "../../ports/table/table.js";
import { bodyOf, headKey, newItem, type TableAccess } from "./format.js";
import { pickIds, type StoredIds } from "./ids/ids.js";
import { invariant } from "./invariant.js";
import type { Destination } from "./outbox.js";
import type { Page } from "./pages/pages.js";
import { decodeHistory, encodeHistory, type StoredHistory } from "./windows/history-codec.js";
import { decodeSummaries, encodeSummaries, type StoredSummaries } from "./windows/summary-codec.js";
import { decodeSealed, encodeSealed, type StoredSealed } from "./windows/window-codec.js";

export interface Head {
  key: Key;
  /** The highest watermark that was applied to the key. It never falls, whatever watermark a later writer holds. */
  watermark: number;
  /** Windows that complete at or before this are sealed. It never falls, and never passes `watermark`. */
  sealedThrough: number;
  /** Present exactly when the key has windows. Some timer item then lists the key, at this time or earlier. */
  timer?: EventTimer;
  /** The time of the newest event that a backfill has added. A result with no newer event is marked as backfill. */
  backfilledTo?: number;
  /** The key's latest sealed session. Its end never falls. */
  sealed?: SealedSession;
  /** The totals of the key's sealed sessions. They are never in pages, so that they can expire with the head. */
  history?: History;
  windows?: Page;
  /** Only beside windows that are fragments: the sessions that they make, and a hash of the limits that made those. */
  summaries?: Page;
  summarizedUnder?: string;
  ids: StoredIds;
  outbox?: Page;
  /** Only beside an outbox with no pages. Once the receipt of this name exists, that outbox has been sent. */
  receipt?: string;
  /** Only beside an outbox, and never beside a receipt. The clock timer is then at `retry.at` or earlier. */
  retry?: Retry;
  /** The item's timer in the clock index. */
  clock?: Timer;
  /** The item's TTL, in epoch seconds. Only on a head with no windows, pages or clock timer. */
  expires?: number;
  /** Format 1 kept the key's timer in an index, so no timer item lists it. Such a head is never written back. */
  isFormat1?: boolean;
}

/** When a key's windows next need a sweep, and under which definition that was worked out. */
export interface EventTimer {
  /** A watermark. */
  due: number;
  sealOffset: number;
  /** Whether the windows are fragments of ruled sessions. */
  isRuled: boolean;
  /** Set when the key's chains may have come further than the timer holds them: no window is fed before this time. */
  feedsFrom?: number;
}

/** An outbox that could not be sent. Times are on the clock. */
export interface Retry {
  since: number;
  at: number;
  /** The destination that refused, or "time" if none was tried in time. */
  cause: Destination | "time";
}

/** The names are those of the released formats. Whatever has its usual value is left out, as each byte is paid for. */
interface StoredHead extends StoredIds {
  key: Key;
  watermark: number;
  floor?: number;
  due?: number;
  trail?: number;
  walks?: 1;
  feedsFrom?: number;
  backfilledTo?: number;
  sealed?: StoredSealed;
  history?: StoredHistory;
  windows?: Page;
  sums?: StoredSummaries;
  outbox?: Page;
  receipt?: string;
  retry?: [since: number, at: number, cause: Retry["cause"]];
}

/** The head of a key that has no item is empty. */
export function decodeHead(item: Item | undefined): Head {
  if (!item) return { key: null, watermark: START_OF_TIME, sealedThrough: START_OF_TIME, ids: {} };
  const stored: StoredHead = JSON.parse(bodyOf(item));
  const { key, watermark, due, feedsFrom, sealed, windows, outbox, receipt, retry } = stored;
  const isFormat1 = item.version === 1;
  return {
    key,
    watermark,
    // Format 1 did not store the lateness by which it sealed. The pipeline's record covers what it had sealed.
    sealedThrough: isFormat1 ? START_OF_TIME : (stored.floor ?? watermark),
    timer: due === undefined ? undefined : { due, sealOffset: stored.trail ?? 0, isRuled: !!stored.walks, feedsFrom },
    backfilledTo: stored.backfilledTo,
    sealed: sealed && decodeSealed(sealed),
    history: stored.history && decodeHistory(stored.history),
    windows,
    ...decodeSummaries(stored.sums),
    ids: pickIds(stored),
    outbox,
    receipt,
    retry: retry && { since: retry[0], at: retry[1], cause: retry[2] },
    clock: item.clock,
    expires: item.expires,
    isFormat1,
  };
}

function storedContent(head: Head): Partial<StoredHead> {
  const { timer, sealed, history, retry } = head;
  return {
    due: timer?.due,
    trail: timer?.sealOffset || undefined,
    walks: timer?.isRuled ? 1 : undefined,
    feedsFrom: timer?.feedsFrom,
    backfilledTo: head.backfilledTo,
    sealed: sealed && encodeSealed(sealed),
    history: history && encodeHistory(history),
    windows: head.windows,
    sums: encodeSummaries(head),
    ...pickIds(head.ids),
    outbox: head.outbox,
    receipt: head.receipt,
    retry: retry && [retry.since, retry.at, retry.cause],
  };
}

/** A head is written only if this text changes. A newer watermark alone does not change it. */
export const fingerprintOf = (head: Head): string =>
  JSON.stringify([storedContent(head), head.clock?.shard, head.clock?.due, !!head.isFormat1]);

/** The item that replaces `before`. */
export function encodeHead(access: TableAccess, pk: string, head: Head, before: Head): Item {
  checkHead(head, before);
  const { key, watermark, sealedThrough, clock, expires } = head;
  const floor = sealedThrough === watermark ? undefined : sealedThrough;
  const stored: StoredHead = { key, watermark, floor, ...storedContent(head) };
  return { ...newItem(access, headKey(pk), JSON.stringify(stored)), clock, expires };
}

function checkHead(head: Head, before: Head): void {
  const { watermark, sealedThrough, timer, windows, outbox, receipt, retry, clock, expires } = head;
  const risen = {
    watermark: [before.watermark, watermark],
    sealedThrough: [before.sealedThrough, sealedThrough],
    "sealed.end": [before.sealed?.end ?? -Infinity, head.sealed?.end ?? Infinity],
  } as const;
  for (const [name, [from, to]] of Object.entries(risen)) invariant(to >= from, `${name} never falls`, { from, to });
  invariant(sealedThrough <= watermark, "sealedThrough never passes the watermark", { sealedThrough, watermark });
  invariant(Number.isFinite(timer?.due) === !!windows, "a head has a timer exactly when it has windows", {
    due: timer?.due,
    hasWindows: !!windows,
  });
  invariant(!head.summaries || timer?.isRuled, "only fragments have summaries", { isRuled: timer?.isRuled });
  const ids = (outbox?.items ?? []).map((entry) => (entry as { body: { id: string } }).body.id);
  const distinct = new Set(ids).size;
  invariant(distinct === ids.length, "the ids in an outbox are distinct", { entries: ids.length, distinct });
  invariant(!receipt || (outbox?.pages.length === 0 && !retry), "a receipt covers an outbox that is in the head", {
    pages: outbox?.pages.length,
    retry: retry?.at,
  });
  invariant(!retry || (outbox && clock && clock.due <= retry.at), "a retry has an outbox and a clock timer", {
    retry: retry?.at,
    clock: clock?.due,
    hasOutbox: !!outbox,
  });
  const hasPages = Object.values(head.ids).some((list) => list && list.pages.length > 0);
  const held = { hasWindows: !!windows, hasPages, hasClockTimer: !!clock, isUnsent: !!outbox && !receipt };
  invariant(expires === undefined || !Object.values(held).includes(true), "only an idle head has a TTL", held);
}

/** The partition of the clock index that a key's timers go in. */
export const clockShardOf = (pk: string, shards: number): string => String(numericDigest(pk) % shards);

/** Keys that wait for a retry have partitions of their own, so that they can be found before they are due. */
export const retryShardOf = (shard: number | string): string => `retry#${Math.floor(Number(shard) / 4)}`;

/** Every partition of the clock index: the ordinary ones, and those of keys that wait for a retry. */
export function clockShardsOf(count: number): { shards: string[]; retryShards: string[] } {
  const shards = range(count).map(String);
  return { shards, retryShards: [...new Set(shards.map(retryShardOf))] };
}
