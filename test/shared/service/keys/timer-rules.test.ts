import { expect, it } from "vitest";
import { MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { START_OF_TIME } from "../../../../shared/core/base/limits.js";
import {
  clockTimer,
  earliestFeed,
  nextRetry,
  outboxDue,
  receiptFor,
  timerToSet,
} from "../../../../shared/service/keys/timer-rules.js";

const idle = { watermark: 50 };
const dueAt = (due, more) => ({ ...idle, timer: { due, sealOffset: 10, ...more } });

it.each([
  ["a key's first window", idle, dueAt(100), false, 100],
  ["a window that is due sooner", dueAt(100), dueAt(99), false, 99],
  ["no window that is due as soon", dueAt(100), dueAt(100), false, undefined],
  ["no key that is left idle", idle, idle, false, undefined],
  ["a window under another seal offset", dueAt(70, { sealOffset: 5 }), dueAt(100), false, 100],
  ["a window that a chain is owed", dueAt(100), dueAt(200), true, 50],
  ["no such window while the old timer is due", dueAt(50), dueAt(200), true, undefined],
  ["what format 1 owed a chain", { isFormat1: true }, dueAt(200), true, START_OF_TIME],
])("sets a timer for %s", (_, before, next, addsToChain, due) => {
  expect(timerToSet(before, next, 10, addsToChain)).toBe(due);
});

it.each([
  ["where the pipeline has closed", idle, 500],
  ["where the key's timer holds the chain", dueAt(100), 89],
  ["the earlier of those", dueAt(900), 500],
  ["where an earlier timer had let the chain come", dueAt(100, { feedsFrom: 300 }), 300],
  ["any time during the upgrade", { ...dueAt(100), isFormat1: true }, START_OF_TIME],
])("feeds a chain from %s", (_, head, time) => {
  expect(earliestFeed(head, 500)).toBe(time);
});

const byTimer = { by: "timer", receipt: "new", isOpenEnded: false };
const [byMessage, byNothing] = [{ by: "message" }, { by: "nothing" }];
const outbox = { pages: [] };

it.each([
  ["what a sweep adds", dueAt(50), { outbox }, byTimer, true, "new"],
  ["that beside open windows", dueAt(50), { ...dueAt(99), outbox }, byTimer, true, "new"],
  ["an outbox that is unchanged", { receipt: "old" }, { outbox }, byMessage, false, "old"],
  ["an idle head under a manual watermark", dueAt(50), { outbox }, { ...byTimer, isOpenEnded: true }, true, "new"],
  ["no open one", dueAt(50), { ...dueAt(99), outbox }, { ...byTimer, isOpenEnded: true }, true, undefined],
  ["no empty outbox", dueAt(50), {}, byTimer, true, undefined],
  ["no outbox with pages", dueAt(50), { outbox: { pages: [1] } }, byTimer, true, undefined],
  ["no outbox that waits for a retry", dueAt(50), { outbox, retry: {} }, byTimer, true, undefined],
  ["nothing that an ingestor adds", dueAt(50), { outbox }, { ...byMessage, receipt: "new" }, true, undefined],
  ["no key whose timer is not due", dueAt(51), { outbox }, byTimer, true, undefined],
])("has a receipt cover %s", (_, before, next, cover, addsEntries, receipt) => {
  expect(receiptFor(before, { ...idle, ...next }, cover, addsEntries)).toBe(receipt);
});

it.each([
  ["in 30 seconds if nothing else would", dueAt(51), dueAt(99), byNothing, true, 31 * SECOND],
  ["never if the key's timer is due", dueAt(50), idle, byNothing, true, Infinity],
  ["never if a message will, beside open windows", idle, dueAt(99), byMessage, true, Infinity],
  ["in 30 seconds if only a message would", idle, idle, byMessage, true, 31 * SECOND],
  ["never if nothing was added", idle, idle, byNothing, false, Infinity],
  ["when an earlier writer meant to", { clock: { due: 7 } }, idle, byNothing, true, 7],
  ["then too if nothing was added", { clock: { due: 99 * SECOND } }, idle, byNothing, false, 99 * SECOND],
])("comes back for an outbox %s", (_, before, next, cover, addsEntries, due) => {
  expect(outboxDue(before, next, cover, addsEntries, SECOND)).toBe(due);
});

it("doubles the wait between retries up to a limit, and does not put off one that is not yet due", () => {
  const retries = [nextRetry(undefined, "time", MINUTE, 3 * MINUTE)];
  while (retries.length < 6) retries.push(nextRetry(retries.at(-1), "results", retries.at(-1).at, 3 * MINUTE));
  expect(retries.map(({ at }) => at / MINUTE)).toEqual([1.5, 2, 3, 5, 8, 11]);
  expect(retries[1]).toEqual({ since: MINUTE, at: 2 * MINUTE, cause: "results" });
  expect(nextRetry(retries[1], "rejects", 2 * MINUTE - 1, 0)).toBe(retries[1]);
});

it.each([
  ["is set", undefined, 20, "needed"],
  ["is moved to be sooner", { shard: "0", due: 21 }, 20, "needed"],
  ["is moved to another shard", { shard: "1", due: 15 }, 20, "needed"],
  ["stays if it is on time", { shard: "0", due: 20 }, 20, "armed"],
  ["stays if it is early", { shard: "0", due: 11 }, 20, "armed"],
  ["is moved once it has fired with nothing to do", { shard: "0", due: 10 }, 20, "needed"],
  ["stays while work is due", { shard: "0", due: 5 }, 10, "armed"],
  ["goes when none is needed", { shard: "0", due: 11 }, Infinity, "none"],
])("has a clock timer that %s", (_, armed, due, expected) => {
  const needed = { shard: "0", due };
  expect(clockTimer(armed, needed, 10)).toBe({ armed, needed }[expected]);
});
