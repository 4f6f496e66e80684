import { sumBy } from "es-toolkit";
import { expect, it } from "vitest";
import { Population } from "../../../local/cost/population.js";
import { pipelineOf } from "../../support/timeline.js";

/** Reads up to `count` events, a thousand to a second. */
function read(count, options, eventOf) {
  const population = new Population({ pipelines: { p: pipelineOf(options) } }, undefined);
  while (population.size < count && !population.isEnough) {
    population.add({ ts: population.size / 1000, ...eventOf(population.size) });
  }
  return population;
}

const LARGE = "x".repeat(10_000);

it("keeps whole visits of some keys when the events are too many to hold", () => {
  const [root] = read(20_000, {}, (at) => ({ user: at % 5000, LARGE })).roots;
  expect(new Set(root.visits.map(({ events }) => events.length))).toEqual(new Set([4]));
  expect(root.visits.length).toBeLessThan(1300);
  expect(root.visits.length).toBeGreaterThan(500);
  expect(root.taken).toBe(20_000);
});

it("keeps the start of a key that is too busy to hold", () => {
  const [root] = read(20_000, {}, () => ({ user: "a", LARGE })).roots;
  expect(sumBy(root.visits, ({ events }) => events.length)).toBeCloseTo(5000, -2);
});

it("reads on until the events cover ten windows", () => {
  const sizeFor = (gap) => read(1e6, { window: { type: "session", gap } }, (at) => ({ user: at })).size;
  expect([sizeFor("1s"), sizeFor("12s")]).toEqual([100_000, 120_001]);
});
