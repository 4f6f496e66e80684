import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { monthlyDemand } from "../../../local/cost/demand.js";
import { monthlyBill } from "../../../local/cost/estimate.js";
import { MeteredStack } from "../../../local/cost/metered.js";
import { LIST_PRICES as prices } from "../../../local/cost/prices.js";
import { Sample } from "../../../local/cost/sample.js";
import { savingsOf } from "../../../local/cost/savings.js";
import { DEFAULT_TUNING } from "../../../local/cost/tuning.js";
import { pipelineOf } from "../../support/timeline.js";
import { SESSIONS, visitsAt } from "./traffic.js";

const sampleOf = (pipelines, events, rate, maxEvents = 120) =>
  Sample.of({ pipelines }, events, { rate, maxEvents, eventsPerMessage: 1 });
const profileOf = (...args) => sampleOf(...args).profile(DEFAULT_TUNING);

const busyKey = range(1000).map((at) => ({ user: "a", ts: at / 100 }));

it("spreads a busy key over five pollers", async () => {
  const sample = sampleOf({ p: pipelineOf() }, busyKey, undefined, 4000);
  const [one, five] = [await sample.profile({ ...DEFAULT_TUNING, ingestors: 1 }), await sample.profile(DEFAULT_TUNING)];
  expect(one.perEvent.byPurpose.failedWrites.writeUnits).toBe(0);
  expect(five.perEvent.byPurpose.heads.writeUnits).toBeGreaterThan(2 * one.perEvent.byPurpose.heads.writeUnits);
  expect((await sample.profile(DEFAULT_TUNING)).perEvent).toEqual(five.perEvent);
});

/** Two visits of one user, three days apart. */
const visits = [0, 5, 260_000, 260_005].map((ts, at) => ({ user: "a", ts, kind: at % 2 ? "stop" : "start" }));

it.each([
  [{ type: "session", gap: "10s" }],
  [{ type: "calendar", unit: "day" }],
  [{ type: "pair", start: { kind: "start" }, stop: { kind: "stop" } }],
])("gives as many results to an event at any rate: %j", async (window) => {
  for (const rate of [undefined, 1000]) {
    expect((await profileOf({ p: pipelineOf({ window }) }, visits, rate, 8)).landedPerEvent.results).toBeCloseTo(0.5);
  }
});

it("adds up pipelines, chained ones too", async () => {
  const daily = { from: "p", key: "key", window: { type: "calendar", unit: "day" } };
  const pipelines = { p: pipelineOf(), daily, stops: pipelineOf({ where: { kind: "stop" } }) };
  expect((await profileOf(pipelines, visits, 1)).landedPerEvent.results).toBeCloseTo(1.5);
});

it("plays a pipeline with no key faster, so that its events share writes", async () => {
  const sparse = range(100).map((at) => ({ ts: at * 600 }));
  const pipelines = { p: pipelineOf({ key: undefined, window: { type: "tumbling", size: "1m" } }) };
  const { perEvent } = await profileOf(pipelines, sparse, 100, 2000);
  // Five pollers each write once in two seconds.
  expect(perEvent.byPurpose.heads.writeUnits).toBeLessThan(0.05);
});

it("batches a visit's late events as if the traffic had gone on", async () => {
  // Two events 15 s apart share a batch of 30 s always when they come alone, but only half the time in company.
  const events = range(100).flatMap((user) => [0, 120 * user + 60, 120 * user + 75].map((ts) => ({ user, ts })));
  const sample = sampleOf({ p: pipelineOf({ window: { type: "session", gap: "4h" } }) }, events, 20, 300);
  const { perEvent } = await sample.profile({ ...DEFAULT_TUNING, batchingWindow: 30_000, ingestors: 1 });
  // The first event's write, one and a half for the pair, and one to seal.
  expect(3 * perEvent.byPurpose.heads.writeUnits).toBeCloseTo(3.5, 0.5);
});

it("plays a config that holds functions like any other", async () => {
  const [byName, byFunction] = [pipelineOf(), pipelineOf({ key: ({ user }) => user })];
  const { perEvent } = await profileOf({ p: byFunction }, visits, 1);
  expect(perEvent.writeUnits).toBeCloseTo((await profileOf({ p: byName }, visits, 1)).perEvent.writeUnits, 1);
});

it("keeps the events of a known session together, though its pipeline has no key", async () => {
  const window = { type: "intervals", intervals: [{ id: "a", start: 0, end: 10 }] };
  const pipelines = { p: pipelineOf({ key: undefined, window }) };
  expect((await profileOf(pipelines, visits.slice(0, 2), 1)).landedPerEvent.results).toBeCloseTo(0.5);
});

it("needs a rate for events that have no time", async () => {
  const pipelines = { p: { key: "user", window: SESSIONS.window } };
  const events = range(40).map((at) => ({ user: Math.floor(at / 4) }));
  expect(() => sampleOf(pipelines, events)).toThrow("reads no time from its events, so give --rate");
  expect((await profileOf(pipelines, events, 1)).landedPerEvent.results).toBeCloseTo(0.25);
});

it("charges for the sweeps of a long silence, which it does not play", async () => {
  const sample = sampleOf({ p: pipelineOf() }, visits, 1e-6, 8);
  const profile = await sample.profile(DEFAULT_TUNING);
  expect(profile.perIdleMinute).toEqual(await MeteredStack.idleMinute(sample.plan));
  // An event that comes alone pays for its timer, and for the sweep that it wakes.
  expect(profile.perEvent.writeUnits).toBeGreaterThan(2.5);
});

describe("the size of the sample", () => {
  const file = visitsAt(1, 120).map(({ event }) => event);
  const daily = { type: "calendar", unit: "day" };
  const pipelines = {
    visits: { ...SESSIONS, window: { type: "session", gap: "10m" }, aggregates: { entry: { first: "page" } } },
    entries: { from: "visits", key: "values.entry", window: daily },
    all: { from: "visits", window: daily },
  };

  it("moves the bill by less than a tenth", async () => {
    const [small, large] = [sampleOf(pipelines, file, 50, 500), sampleOf(pipelines, file, 50, 5000)];
    const [few, many] = [await small.profile(DEFAULT_TUNING), await large.profile(DEFAULT_TUNING)];
    const ratio = (figure) => figure(few) / figure(many);
    expect(Math.abs(ratio((profile) => monthlyBill(profile, 50, { prices }).total) - 1)).toBeLessThan(0.1);
    expect(Math.abs(ratio((profile) => monthlyDemand(profile, 50).writeUnits) - 1)).toBeLessThan(0.1);
    expect([small.size, small.doubts, large.size, large.doubts]).toEqual([500, [], 5000, []]);
  });

  it.each([
    ["end amid the windows of visits", pipelines, file.slice(0, 600), 5000],
    ["the busiest keys of pages", { visits: SESSIONS, pages: { ...SESSIONS, key: "page" } }, file, 500],
    ["the busiest keys of all", { all: { ...SESSIONS, key: undefined } }, file, 1000],
    ["rule out chance", pipelines, file, 200],
  ])("is said to be too short: %s", (doubt, config, events, maxEvents) => {
    expect(sampleOf(config, events, 50, maxEvents).doubts).toEqual([expect.stringContaining(doubt)]);
  });
});

it.each([
  ["dashboard: false", visits, undefined],
  ["provisioned capacity", visits.slice(0, 1), 100, 10],
  ["packing 100 events", busyKey, undefined],
])("finds that %s saves most", async (change, events, rate, eventsPerMessage = 1) => {
  const sample = sampleOf({ p: pipelineOf() }, events, rate, events === visits ? 8 : 1000);
  const [best] = savingsOf(await sample.with({ eventsPerMessage }).profile(DEFAULT_TUNING), sample.rate, prices);
  expect(best.change).toContain(change);
});
