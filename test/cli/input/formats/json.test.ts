import { expect, it } from "vitest";
import { needsOf } from "../../../../cli/input/formats/needs.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { jsonLines } from "../../../support/files.js";
import { needsFor, read } from "../../../support/input.js";
import { pipelineOf } from "../../../support/timeline.js";

const eventsOf = (length) =>
  Array.from({ length }, (_, ts) => ({ user: `u}{"],${ts}`, ts, price: 1, pad: "x".repeat(500) }));
const [FEW, MANY] = [eventsOf(3), eventsOf(2500)];
const backToBack = (events, indent) => events.map((event) => JSON.stringify(event, null, indent)).join("");

it.each([
  ["on one line", backToBack(FEW), FEW],
  ["on a line over 1 MiB", backToBack(MANY), MANY],
  [
    "on some lines of JSON Lines",
    `${jsonLines(FEW)}${backToBack(MANY)}\n${backToBack(FEW)}`,
    [...FEW, ...MANY, ...FEW],
  ],
  ["over several lines each", backToBack(FEW, 2), FEW],
  ["around a broken one", `${backToBack(FEW)}{"user":}${backToBack(FEW)}`, [...FEW, "1: bad_json", ...FEW]],
])("reads objects back to back %s", async (_, text, events) => expect((await read(text)).events).toEqual(events));

const EACH = needsFor({ each: "log.items" });
const envelope = (items) => ({ shop: "s", other: { items: [1] }, log: { items, more: [2] }, page: 1 });
const oneByOne = (items) => items.map((item) => envelope([item]));

it.each([
  ["on one line", JSON.stringify(envelope(MANY))],
  ["indented", JSON.stringify(envelope(MANY), null, 2)],
  ["with an element to a line", JSON.stringify(envelope(MANY)).replaceAll('{"user"', '\n{"user"')],
  ["in an array", JSON.stringify([envelope(MANY)])],
])("splits an envelope over 1 MiB, %s, keeping the fields on both sides", async (_, text) => {
  const { events, notices } = await read(text, {}, EACH);
  expect(events).toEqual(oneByOne(MANY));
  expect(notices).toEqual([]);
});

it("leaves small envelopes whole", async () => {
  const [small, empty] = [envelope(FEW), envelope([])];
  for (const text of [jsonLines([small, envelope(MANY), empty]), backToBack([small, envelope(MANY), empty], 1)])
    expect((await read(text, {}, EACH)).events).toEqual([small, ...oneByOne(MANY), empty]);
});

it("keeps the whole elements of an envelope that is cut short", async () => {
  const { events } = await read(JSON.stringify({ log: { items: MANY } }).slice(0, -50), {}, EACH);
  expect(events).toEqual([...MANY.slice(0, -1).map((item) => ({ log: { items: [item] } })), "1: bad_json"]);
});

it("streams an envelope too large to hold, and says what its elements could not inherit", async () => {
  const items = Array(70).fill({ user: "a", ts: 1, price: 1, pad: "x".repeat(1_000_000) });
  const { events, notices } = await read(JSON.stringify({ shop: "s", log: { items }, page: 1 }), {}, EACH);
  expect(events.map(Object.keys)).toEqual(Array(70).fill(["shop", "log"]));
  expect(notices).toEqual([expect.stringContaining('after "log.items" came too late')]);
});

it("does not split an envelope that another pipeline would then count many times", async () => {
  const needs = needsOf(createPlan({ pipelines: { a: pipelineOf({ each: "items" }), b: pipelineOf() } }));
  const { events, details } = await read(JSON.stringify({ items: MANY }), {}, needs);
  expect(events).toEqual(["1: too_large"]);
  expect(details[0]).toMatch(/If "items" holds the events, name it with --each/);
});

it("refuses elements that, split, would be duplicates by their envelope's id", async () => {
  const items = [{ ...MANY[0], id: "own" }, ...MANY];
  const { events } = await read(JSON.stringify({ id: 1, items }), {}, needsFor({ each: "items", id: "id" }));
  expect(events.slice(0, 2)).toEqual([{ id: 1, items: [items[0]] }, "1: too_large"]);
});

it("reads a DynamoDB export with or without Item in the fields' names", async () => {
  const Item = { user: { S: "a" }, ts: { N: "1" }, price: { N: "2" } };
  expect((await read(jsonLines([{ Item }]))).events).toEqual([Item]);
  const needs = needsFor({ key: "Item.user", time: "Item.ts", aggregates: {} });
  expect((await read(jsonLines([{ Item }]), {}, needs)).events).toEqual([{ Item }]);
});

it("gives a line's text as written only when that is one valid object", async () => {
  const { written } = await read('{"user": 1.0}\n{"user":NaN}\n{"user":1}{"user":2}\n', { asWritten: true }, []);
  expect(written).toEqual(['{"user": 1.0}', undefined, undefined, undefined]);
});
