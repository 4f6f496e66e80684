import { expect, it } from "vitest";
import { START_OF_TIME } from "../../../../shared/core/base/limits.js";
import { clockDue, eventDue, forgetsAt, keyDue, sealingWatermark } from "../../../../shared/core/machine/timers.js";
import { chainedWatermark, generatedWatermark, timeInChain } from "../../../../shared/core/machine/watermark.js";
import { definitionOf, RULED, windowOf } from "./one-key.js";

const PAIR = { type: "pair", start: { kind: "on" }, stop: { kind: "off" }, maxDuration: "50ms" };
const eager = { early: { count: 1 } };
const corrected = { window: RULED, ...eager };
const lenient = (options) => definitionOf({ allowedLateness: "100ms", ...options });

it.each([
  ["an open window at its end", {}, {}, 10],
  ["a complete one when it is sealed", {}, { complete: true }, 110],
  ["a stop once nothing can precede it", { window: PAIR }, { endpoint: { role: "stop" } }, 111],
  ["a start once no stop can follow it", { window: PAIR }, { endpoint: { role: "start" } }, 161],
  ["an open summary just after its end", corrected, { summary: {} }, 11],
  ["no complete summary", corrected, { summary: {}, complete: true }, Infinity],
  ["no summary that a deploy has left behind", { window: RULED }, { summary: {} }, Infinity],
])("has the watermark come back to %s", (_, options, more, due) => {
  expect(eventDue(lenient(options), windowOf(0, 10, more))).toBe(due);
});

it.each([
  ["a window with enough news at once", { early: { count: 2 } }, { pending: 2 }, -Infinity],
  ["none with too little", { early: { count: 2 } }, {}, Infinity],
  ["a new window at once", { early: { onOpen: true } }, {}, -Infinity],
  ["no window twice for being new", { early: { onOpen: true } }, { results: 1 }, Infinity],
  ["a late event just after its delay", { late: { after: "5ms" } }, { complete: true, since: 7 }, 13],
  ["no window without news", { early: { after: "5ms" } }, { pending: 0 }, Infinity],
  ["no start or stop", eager, { endpoint: {} }, Infinity],
  ["a summary", corrected, { summary: {} }, -Infinity],
  ["no fragment", corrected, {}, Infinity],
  ["no summary that a deploy has left behind", { window: RULED }, { summary: {}, complete: true }, Infinity],
])("has the clock come back to %s", (_, options, more, due) => {
  expect(clockDue(lenient(options), windowOf(0, 10, more))).toBe(due);
});

it("needs a key at the earliest of its windows or its walk, and its summaries", () => {
  const [windows, summaries] = [[windowOf(0, 30), windowOf(0, 20)], [windowOf(0, 25, { summary: {} })]];
  const states = [{ windows }, { windows, walkDue: 40 }, { windows, walkDue: 40, summaries }];
  expect(states.map((state) => keyDue(lenient(corrected), state))).toEqual([21, 40, 26]);
});

it("forgets a key once no event can meet its last session or continue its history", () => {
  const sealed = { end: 5 };
  const remembering = lenient({ history: { for: "1s" } });
  expect([forgetsAt(lenient(), {}), forgetsAt(lenient(), { sealed }), forgetsAt(remembering, { sealed })]).toEqual([
    -Infinity,
    116,
    1116,
  ]);
});

it("seals by the watermark, or by what an earlier lateness had sealed", () => {
  expect([undefined, 0, 450].map((sealedThrough) => sealingWatermark(lenient(), { sealedThrough }, 500))).toEqual([
    500, 500, 550,
  ]);
});

const EVENT = { type: "event", delay: 10, idle: 100 };

it.each([
  [{ type: "clock", delay: 10 }, undefined, 989],
  [{ type: "manual" }, { newest: 500, at: 0 }, START_OF_TIME],
  [EVENT, undefined, START_OF_TIME],
  [EVENT, { newest: 500, at: 950 }, 489],
  [EVENT, { newest: 500, at: 880 }, 509],
  [EVENT, { newest: 5000, at: 950 }, 989],
])("puts the watermark %j, having seen %j, at %i when the clock is at 1000", (spec, seen, watermark) => {
  expect(generatedWatermark(spec, 1000, seen)).toBe(watermark);
});

it("keeps a chain behind its upstream by the lateness, the gap under rules, and what the chain itself waits", () => {
  const timedAt = { event: "first", wait: 20 };
  expect(chainedWatermark(1000, lenient(), { type: "tumbling" })).toBe(900);
  expect(chainedWatermark(1000, lenient({ window: RULED }), { type: "session", timedAt })).toBe(869);
  expect([90, 70].map((first) => timeInChain({ timedAt }, { first: new Date(first).toISOString() }, 100))).toEqual([
    90, 80,
  ]);
});
