import { expect, it } from "vitest";
import { allTold, monthlyBill } from "../../../local/cost/estimate.js";
import { MeteredStack } from "../../../local/cost/metered.js";
import { LIST_PRICES as prices } from "../../../local/cost/prices.js";
import { quotationOf } from "../../../local/cost/quotation.js";
import { Sample } from "../../../local/cost/sample.js";
import { cheapestOf } from "../../../local/cost/search.js";
import { DEFAULT_TUNING } from "../../../local/cost/tuning.js";
import { waitsOf } from "../../../local/cost/wait.js";
import { DAY, SECOND } from "../../../shared/core/base/duration.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { SESSIONS, START, visitsAt } from "./traffic.js";

const EVENTS = visitsAt(1, 30).map(({ event }) => event);
const CONFIG = { pipelines: { visits: SESSIONS } };
const waitOf = waitsOf(createPlan(CONFIG));

const sampleAt = (rate, config = CONFIG) => Sample.of(config, EVENTS, { rate, eventsPerMessage: 1, maxEvents: 500 });

async function search(rate, seconds = 210, config = CONFIG) {
  const sample = sampleAt(rate, config);
  const goal = { within: seconds * SECOND, waitOf: config === CONFIG ? waitOf : waitsOf(sample.plan), prices };
  const defaults = await sample.profile(DEFAULT_TUNING);
  const cheapest = await cheapestOf(sample, defaults, goal);
  const billOf = (profile) => allTold(monthlyBill(profile, rate, cheapest.terms));
  return { sample, defaults, cheapest, billOf };
}

it("finds no neighbour of its props that is both cheaper and in time", async () => {
  const { sample, cheapest, billOf } = await search(2);
  const { tuning } = cheapest.profile;
  for (const change of [{ batchingWindow: 14 * SECOND }, { ingestors: 3 }, { memorySize: 1024 }]) {
    expect(billOf(await sample.profile({ ...tuning, ...change }))).toBeGreaterThan(billOf(cheapest.profile));
  }
  const longer = { ...cheapest.profile, tuning: { ...tuning, batchingWindow: tuning.batchingWindow + SECOND } };
  expect(cheapest.wait).toBeLessThanOrEqual(210 * SECOND);
  expect(await waitOf(longer, 2)).toBeGreaterThan(210 * SECOND);
});

it("charges less for a longer wait", async () => {
  const [soon, later] = [await search(20, 100), await search(20, 600)];
  expect(soon.cheapest.wait).toBeLessThanOrEqual(100 * SECOND);
  expect(later.cheapest.wait).toBeGreaterThan(500 * SECOND);
  expect(later.cheapest.wait).toBeLessThanOrEqual(600 * SECOND);
  expect(later.billOf(later.cheapest.profile)).toBeLessThan(0.95 * soon.billOf(soon.cheapest.profile));
});

it("leaves a quiet stack on demand", async () => {
  expect((await search(0.05)).cheapest.terms).toEqual({ prices });
});

it("adds ingestors where the defaults would fall behind", async () => {
  const { defaults, cheapest } = await search(20_000);
  expect(await waitOf(defaults, 20_000)).toBe(Infinity);
  expect(cheapest.profile.tuning.ingestors).toBeGreaterThan(20);
});

it("offers nothing when the watermark's delay alone is too long", async () => {
  expect((await search(2, 210, { ...CONFIG, watermark: { type: "clock", delay: "5m" } })).cheapest).toBeUndefined();
});

it("adds a long delay to the wait, and nothing more", async () => {
  const profile = await sampleAt(1).profile(DEFAULT_TUNING);
  const delayed = waitsOf(createPlan({ ...CONFIG, watermark: { type: "clock", delay: "1d1m" } }));
  expect((await delayed(profile, 1)) - (await waitOf(profile, 1))).toBeCloseTo(DAY);
});

it("says what the wait leaves out", async () => {
  const daily = { from: "visits", window: { type: "calendar", unit: "day" } };
  const pipelines = { visits: { ...SESSIONS, allowedLateness: "1m" }, daily };
  const sample = sampleAt(50, { watermark: { type: "event", delay: "0s" }, pipelines }).with({ maxEvents: 20 });
  const { waitLimits } = await quotationOf(sample, 0, prices);
  expect(waitLimits.join()).toMatch(/a clock watermark.*upstream's allowedLateness.*all keys at once/);
});

it("keeps a chain's results within the wait", async () => {
  const chained = { from: "visits", key: "key", window: { type: "tumbling", size: "11s" } };
  const config = { pipelines: { visits: SESSIONS, chained } };
  const { profile, wait } = (await search(1, 210, config)).cheapest;
  const waits = [];
  const stack = new MeteredStack(createPlan(config), START, {
    eventsPerMessage: 1,
    tuning: profile.tuning,
    onResult: ({ end }, sentAt) => waits.push(sentAt - Date.parse(end)),
  });
  await stack.play(visitsAt(1, 15));
  await stack.close();
  expect(Math.max(...waits)).toBeLessThanOrEqual(wait);
  expect(Math.max(...waits)).toBeGreaterThan(wait - 30 * SECOND);
});
