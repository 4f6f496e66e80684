import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { LIST_PRICES } from "../../../local/cost/prices.js";
import { Sample } from "../../../local/cost/sample.js";
import { savingsOf } from "../../../local/cost/savings.js";
import { pipelineOf } from "../../support/timeline.js";

const sampleOf = (pipelines, events, rate) => new Sample({ pipelines }, events, { rate, maxEvents: 120 });
const ONE_EACH = { eventsPerMessage: 1 };

const busyKey = range(1000).map((at) => ({ user: "a", ts: at / 100 }));

it("spreads a busy key over five pollers, whose writes collide", async () => {
  const sample = sampleOf({ p: pipelineOf() }, busyKey);
  const [one, five] = [await sample.profile({ ...ONE_EACH, pollers: 1 }), await sample.profile(ONE_EACH)];
  expect(one.perEvent.byPurpose.failedWrites.writeUnits).toBe(0);
  expect(five.perEvent.byPurpose.failedWrites.writeUnits).toBeGreaterThan(0);
  expect(five.perEvent.byPurpose.heads.writeUnits).toBeGreaterThan(2 * one.perEvent.byPurpose.heads.writeUnits);
  expect((await sample.profile(ONE_EACH)).perEvent).toEqual(five.perEvent);
});

/** Two visits of one user, three days apart. */
const visits = [0, 5, 260_000, 260_005].map((ts, at) => ({ user: "a", ts, kind: at % 2 ? "stop" : "start" }));

it.each([
  [{ type: "session", gap: "10s" }],
  [{ type: "calendar", unit: "day" }],
  [{ type: "pair", start: { kind: "start" }, stop: { kind: "stop" } }],
])("gives as many results to an event at any rate: %j", async (window) => {
  for (const rate of [undefined, 1000]) {
    const { landedPerEvent } = await sampleOf({ p: pipelineOf({ window }) }, visits, rate).profile(ONE_EACH);
    expect(landedPerEvent.results).toBeCloseTo(0.5);
  }
});

it("adds up pipelines, chained ones too", async () => {
  const daily = { from: "p", key: "key", window: { type: "calendar", unit: "day" } };
  const pipelines = { p: pipelineOf(), daily, stops: pipelineOf({ where: { kind: "stop" } }) };
  expect((await sampleOf(pipelines, visits).profile(ONE_EACH)).landedPerEvent.results).toBeCloseTo(1.5);
});

it.each([
  ["dashboard: false", visits, undefined],
  ["provisioned capacity", visits.slice(0, 1), 100],
  ["packing 100 events", busyKey, undefined],
])("finds that %s saves most", async (change, events, rate) => {
  const sample = sampleOf({ p: pipelineOf() }, events, rate);
  const [best] = await savingsOf(sample, await sample.profile(ONE_EACH), LIST_PRICES);
  expect(best.change).toContain(change);
});
