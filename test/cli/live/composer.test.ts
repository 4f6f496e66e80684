import { expect, it } from "vitest";
import { previewer } from "../../../cli/input/fields/preview.js";
import { compose } from "../../../cli/live/composer.js";
import { sampleEvent } from "../../../cli/live/sample-event.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { NOW } from "../../support/rig.js";

const planWith = (options = {}) =>
  createPlan({ pipelines: { p: { key: "user.id", time: "ts", window: { type: "session", gap: "1m" }, ...options } } });

it.each([
  {},
  ...["s", "ms", "us", "ns"].map((timeFormat) => ({ timeFormat })),
  { timeFormat: "dd/MM/yyyy HH:mm", timeZone: "Asia/Tokyo" },
  { time: ["date", "clock"] },
  { time: ["date", "clock"], timeFormat: "dd/MM/yyyy hh:mm a" },
  { time: "sent.at??ts", timeFormat: "ms" },
  { where: { kind: ["view", "buy"], bot: null, "geo.land": { not: ["a", "b", "c"] } } },
  { where: { price: { gt: 5, lt: 6 }, size: { lte: -1 }, coupon: { exists: true }, test: { exists: false } } },
  { where: { price: { exists: true } }, aggregates: { pages: { list: "price" }, total: { sum: "price" } } },
  { where: { "params[key=page].value": "/", "params[key=land].value": "fr", "tags[]": "new", "cells[2]": 1 } },
  { where: { user: "someone" } },
  { each: "order.items", where: { sku: "x" }, aggregates: { total: { sum: "price" } } },
  { window: { type: "pair", start: { kind: "play" }, stop: { kind: "stop" } } },
  { id: "id", aggregates: { total: { sum: "price" }, pages: { list: "page" } } },
])("offers an event that a pipeline with %j reads, at the time asked for", (options) => {
  const plan = planWith(options);
  const { body, keys } = compose(sampleEvent(plan).text.replaceAll("$now", "$now-5m"), plan, NOW);
  const readings = [];
  previewer(plan.roots[0], (reading) => readings.push(reading))(JSON.parse(body));
  expect([keys, readings]).toMatchObject([["ann"], [{ time: NOW - 300_000 }]]);
});

it("nests the sample's fields, and meets the conditions of aggregates", () => {
  const aggregates = { buys: { count: true, where: { kind: "buy" } }, items: { sum: "items[].quantity" } };
  const { text, isAccepted } = sampleEvent(planWith({ aggregates }));
  const event = { user: { id: "ann" }, ts: "$now", items: [{ quantity: 1 }], kind: "buy" };
  expect([JSON.parse(text), isAccepted]).toEqual([event, true]);
});

it("times the sample within a known session", () => {
  const intervals = [{ id: 1, start: "2020-01-01T00:00:00Z", end: "2020-01-02T00:00:00Z" }];
  expect(sampleEvent(planWith({ window: { type: "intervals", intervals } })).isAccepted).toBe(true);
});

it("knows when a function keeps the sample out", () => {
  expect(sampleEvent(planWith({ where: (event) => event.kind === "view" })).isAccepted).toBe(false);
});

it("writes each pipeline's time in that pipeline's format", () => {
  const window = { type: "session", gap: "1m" };
  const plan = createPlan({ pipelines: { a: { time: "ts", window }, b: { time: "at", timeFormat: "s", window } } });
  const { body } = compose(sampleEvent(plan).text, plan, NOW);
  expect(JSON.parse(body)).toEqual({ ts: new Date(NOW).toISOString(), at: NOW / 1000 });
});

it("leaves other text as it is, and writes an emoji as the emulator takes it", () => {
  const event = { a: 'say "$now"', b: "$nowhere", c: "😀" };
  const { body } = compose(JSON.stringify(event), planWith(), NOW);
  expect([JSON.parse(body), body.includes("😀")]).toEqual([event, false]);
});

it("names a time that it cannot read", () => {
  expect(() => compose('{"ts":"$now-5"}', planWith(), NOW)).toThrow('"$now-5" is no time');
});
