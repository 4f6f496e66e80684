import { expect, it } from "vitest";
import { collectorMonthly } from "../../../local/cost/collector.js";
import { monthlyDemand, pollingRequests, SECONDS_PER_MONTH } from "../../../local/cost/demand.js";
import {
  breakEvenRate,
  capacityFor,
  flinkMonthly,
  monthlyBill,
  sourceStreamMonthly,
} from "../../../local/cost/estimate.js";
import { landingMonthly } from "../../../local/cost/landing.js";
import { LIST_PRICES as prices } from "../../../local/cost/prices.js";
import { tallyOf } from "../../../local/cost/tally.js";
import { batchesOf, DEFAULT_TUNING } from "../../../local/cost/tuning.js";

const perEvent = { ...tallyOf(() => 0), writeUnits: 2, readUnits: 1 };
perEvent.byPurpose.indexes.writeUnits = 0.5;
const profile = {
  perEvent,
  perIdleMinute: tallyOf(() => 0),
  bytesPerEvent: 100,
  eventsPerMessage: 1,
  tuning: DEFAULT_TUNING,
};
const only = (name) => ({ ...Object.fromEntries(Object.keys(prices).map((price) => [price, 0])), [name]: 1 });

it("prices 2.592 million events at 2 × $0.625 + $0.125 a million", () => {
  expect(monthlyBill(profile, 1, { prices }).dynamodb).toBeCloseTo(3.564);
});

it("provisions for 70% use, and pays for both indexes", () => {
  expect(capacityFor(monthlyDemand(profile, 100))).toEqual({ read: 143, write: 215, indexRead: 1, indexWrite: 72 });
  expect(monthlyBill(profile, 100, { prices, provisioned: true }).dynamodb).toBeCloseTo(
    720 * ((215 + 2 * 72) * 0.00065 + (143 + 2) * 0.00013),
  );
});

it("provisions less for a higher target use", () => {
  expect(capacityFor(monthlyDemand(profile, 100), 90)).toEqual({ read: 112, write: 167, indexRead: 1, indexWrite: 56 });
});

it("ends a batch at its window, at its size or at 6 MB", () => {
  const tuning = { batchingWindow: 30_000, batchSize: 1000, ingestors: 2 };
  const messagesAt = (messagesPerSecond, messageBytes) =>
    batchesOf({ messagesPerSecond, messageBytes }, tuning).messages;
  expect([messagesAt(2, 100), messagesAt(200, 100), messagesAt(200, 62_015)]).toEqual([31, 1000, expect.closeTo(100)]);
});

it.each([
  ["five empty polls in 20 seconds", 0, 1, 0.25],
  ["a receive for each message that comes alone, however long its batch", 10, 100, 10 + 1],
  ["a receive for every ten messages of a busy queue", 5000, 100, 500 + 500],
])("counts %s", (_, messagesPerSecond, batch, requests) => {
  expect(pollingRequests({ messagesPerSecond, messageBytes: 100 }, batch) / SECONDS_PER_MONTH).toBeCloseTo(requests);
});

it("charges the collector for a request to each message", () => {
  expect(collectorMonthly({ ...profile, eventsPerMessage: 10 }, 10, only("apiRequestsPerMillion"))).toBeCloseTo(2.592);
});

it("takes the free tier off provisioned capacity, but not off requests on demand", () => {
  const free = (provisioned) => monthlyBill(profile, 1, { prices, provisioned, freeTier: true }).dynamodb;
  expect([free(true), free(false)]).toEqual([0, expect.closeTo(3.564)]);
});

it("gives the cluster a shard for each 700 records a second", () => {
  expect(sourceStreamMonthly(profile, 1000, prices)).toBeCloseTo(2 * 0.015 * 720 + 2592 * 0.014);
});

it("meets Flink's 2 × $0.11 × 720 + $5, and its stream, at the break-even rate", () => {
  const rate = breakEvenRate(profile, { prices });
  expect(flinkMonthly(prices)).toBeCloseTo(163.4);
  expect(monthlyBill(profile, rate, { prices }).total).toBeCloseTo(
    163.4 + sourceStreamMonthly(profile, rate, prices),
    1,
  );
});

it("charges landing for a write to each result, and for a file to each batch", () => {
  const landed = { results: 0.25, writeUnits: 0.5 };
  expect(landingMonthly(landed, 10, 1, only("writeUnitsPerMillion"))).toEqual({ table: 12.96, archive: 0 });
  expect(landingMonthly(landed, 10, 1, only("s3PutsPerMillion"))).toEqual({
    table: 0,
    archive: expect.closeTo(0.01723, 5),
  });
});
