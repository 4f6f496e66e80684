import { expect, it } from "vitest";
import { standingWindows, supersede } from "../../../cli/pages/standing-windows.js";

const ACCUMULATING = { type: "session", discarding: false };
const DISCARDING = { type: "session", discarding: true };

/** A result of a session with a gap of 10. */
const result = (id, first, last, count, more = {}) => ({
  ...{ id, first, last, count, start: first, end: last + 10, final: false, replaces: [] },
  ...more,
});

const ordersOf = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item, at) => ordersOf(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));

const summary = (windows) => windows.map(({ first, last, count }) => `${first}-${last}: ${count}`);

function expectInAnyOrder(results, rules, windows) {
  for (const order of ordersOf([...results, results[0]]))
    expect(summary(standingWindows(order, rules))).toEqual(windows);
}

it("keeps both of two results that replace one", () => {
  const split = [result("c", 0, 4, 2, { replaces: ["b"] }), result("d", 8, 8, 1, { replaces: ["b"] })];
  const results = [result("a", 0, 0, 1), result("b", 0, 8, 2, { replaces: ["a"] }), ...split];
  expectInAnyOrder(results, ACCUMULATING, ["0-4: 2", "8-8: 1"]);
});

it("adds up the parts of discarding sessions that a straggler has joined", () => {
  const results = [result("a", 0, 0, 1), result("b", 15, 16, 2), result("c", 0, 16, 1), result("d", 40, 40, 1)];
  expectInAnyOrder(results, DISCARDING, ["0-16: 4", "40-40: 1"]);
});

it("keeps a sealed session apart from one that continues it, and has grown back over it", () => {
  const results = [result("a", 5, 5, 1), result("b", 0, 12, 3, { continues: true })];
  expectInAnyOrder(results, DISCARDING, ["5-5: 1", "0-12: 3"]);
});

it("puts open windows in the place of what was reported of them", () => {
  const reported = [result("a", 0, 0, 1, { final: true }), result("b", 20, 28, 2)];
  const split = [result("", 20, 24, 2), result("", 28, 28, 1)];
  expect(summary(supersede(reported, split, ACCUMULATING))).toEqual(["0-0: 1", "20-24: 2", "28-28: 1"]);
  expect(summary(supersede(reported, [result("", 20, 30, 1)], DISCARDING))).toEqual(["0-0: 1", "20-30: 3"]);
});
