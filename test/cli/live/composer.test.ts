import { expect, it } from "vitest";
import { previewer } from "../../../cli/input/fields/preview.js";
import { compose, sampleEvent } from "../../../cli/live/composer.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { NOW } from "../../support/rig.js";

const planWith = (options = {}) =>
  createPlan({ pipelines: { p: { key: "user.id", time: "ts", window: { type: "session", gap: "1m" }, ...options } } });

it.each([
  {},
  ...["s", "ms", "us", "ns"].map((timeFormat) => ({ timeFormat })),
  { timeFormat: "dd/MM/yyyy HH:mm", timeZone: "Asia/Tokyo" },
  { id: "id", aggregates: { total: { sum: "price" }, pages: { list: "page" } } },
])("offers an event that a pipeline with %j reads, at the time asked for", (options) => {
  const plan = planWith(options);
  const { body, keys } = compose(sampleEvent(plan).replace("$now", "$now-5m"), plan, NOW);
  const readings = [];
  previewer(plan.roots[0], (reading) => readings.push(reading))(JSON.parse(body));
  expect([keys, readings]).toMatchObject([["ann"], [{ time: NOW - 300_000 }]]);
});

it("leaves other text as it is, and writes an emoji as the emulator takes it", () => {
  const event = { a: 'say "$now"', b: "$nowhere", c: "😀" };
  const { body } = compose(JSON.stringify(event), planWith(), NOW);
  expect([JSON.parse(body), body.includes("😀")]).toEqual([event, false]);
});

it("names a time that it cannot read", () => {
  expect(() => compose('{"ts":"$now-5"}', planWith(), NOW)).toThrow('"$now-5" is no time');
});
