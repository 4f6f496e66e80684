// Which timers a change to a key needs. These are pure functions of the head before the change, and of its outcome.
// Together they promise that some timer, or some message, brings a writer back to all that the key has yet to do.

import { START_OF_TIME } from "../../core/base/limits.js";
import type { Timer } from "../../ports/table/table.js";
import type { Head, Retry } from "../items/head.js";
import { FIRST_RETRY } from "../settings/durations.js";

/**
 * The time of the timer item that must be written before the next head, if one must. The key has a timer at the old
 * head's `due` or earlier, and no sweep removes that without reading the head, so only an earlier time needs a new one.
 */
export function timerToSet(before: Head, next: Head, sealOffset: number, addsToChain: boolean): number | undefined {
  const covered = before.timer?.sealOffset === sealOffset ? before.timer.due : Infinity;
  // A key's timer is also what holds its chains back, until they have been given the key's sealed windows.
  const forChain = addsToChain ? (before.isFormat1 ? START_OF_TIME : next.watermark) : Infinity;
  const needed = Math.min(next.timer?.due ?? Infinity, forChain);
  return needed < covered ? needed : undefined;
}

/** The time that a key's timer keeps the watermarks of its chains from passing. */
export const chainsHeldAt = ({ due, sealOffset }: { due: number; sealOffset: number }): number => due - sealOffset - 1;

/**
 * The earliest time at which a window may be fed to the key's chains, which is as far as their watermarks can have come.
 * They cannot pass the key's timer, nor `closedTo`, before which the pipeline opens no more windows.
 */
export function earliestFeed({ timer, isFormat1 }: Head, closedTo: number): number {
  // Chains stand still during the upgrade.
  if (isFormat1) return START_OF_TIME;
  return Math.min(timer ? (timer.feedsFrom ?? chainsHeldAt(timer)) : Infinity, closedTo);
}

/** What brings a writer back to a change's outbox, should its own writer die before sending it. */
export type Cover =
  /** The timer item that a sweep is firing. `isOpenEnded` says that the watermark may stand still for any time. */
  | { by: "timer"; receipt: string; isOpenEnded: boolean }
  /** The input message, which SQS delivers again. */
  | { by: "message" }
  | { by: "nothing" };

/** While a key's stored timer is due, no sweep removes it without reading the head that is now being written. */
const isSweepComing = (before: Head, next: Head) => before.timer !== undefined && before.timer.due <= next.watermark;

/** The receipt that the next head should name, if any. Without one, clearing the outbox takes a second write. */
export function receiptFor(before: Head, next: Head, cover: Cover, addsEntries: boolean): string | undefined {
  if (next.outbox?.pages.length !== 0 || next.retry) return undefined;
  // Keep the old name, since the sweep that chose it may be about to write that receipt and remove the timer.
  if (!addsEntries) return before.receipt;
  if (cover.by !== "timer" || !isSweepComing(before, next)) return undefined;
  // A receipt must outlive the head. One with open windows stays until the watermark moves, which may be never.
  return next.timer && cover.isOpenEnded ? undefined : cover.receipt;
}

/** The clock by which a sweep must look at an outbox that no receipt or retry covers; Infinity if none need. */
export function outboxDue(before: Head, next: Head, cover: Cover, addsEntries: boolean, now: number): number {
  // An earlier writer may be relying on the clock timer.
  const armed = before.clock?.due ?? Infinity;
  // A message may end as a dead letter. So it covers the outbox only if the key also has a timer that will fire.
  const isCovered = isSweepComing(before, next) || (cover.by === "message" && next.timer !== undefined);
  return addsEntries && !isCovered ? Math.min(armed, now + FIRST_RETRY) : armed;
}

/** Each wait is as long as the trouble has lasted, so the waits double. A retry that is not yet due keeps its time. */
export function nextRetry(retry: Retry | undefined, cause: Retry["cause"], now: number, longest: number): Retry {
  if (retry && retry.at > now) return retry;
  const since = retry?.since ?? now;
  return { since, at: now + Math.min(longest, Math.max(FIRST_RETRY, now - since)), cause };
}

/** Moving a clock timer costs two index writes, so one that is early stays until it has fired with nothing to do. */
export function clockTimer(armed: Timer | undefined, needed: Timer, now: number): Timer | undefined {
  if (needed.due === Infinity) return undefined;
  if (armed?.shard !== needed.shard || armed.due > needed.due) return needed;
  return armed.due > now || needed.due <= now ? armed : needed;
}
