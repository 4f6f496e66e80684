import fc from "fast-check";
import { run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { conditionTest } from "../../../../shared/core/events/condition.js";
import { fieldGetter } from "../../../../shared/core/events/field.js";
import { holds } from "../../../support/seeded.js";
import { pipelineOf } from "../../../support/timeline.js";

async function read(options, ...events) {
  const timed = events.map((event) => ({ ts: 1, ...event }));
  const { results, rejects, counts } = await run({ pipelines: { p: pipelineOf(options) } }, timed);
  return {
    results,
    counts,
    rejects,
    keys: results.map(({ key, count }) => [key, count]),
    reasons: rejects.map(({ reason }) => reason),
  };
}

describe("fields", () => {
  it.each([
    ["a.b", { a: { b: 1 } }, 1],
    ["a.b", { "a.b": 2, a: { b: 1 } }, 2],
    ["a.b", { a: null }, undefined],
    ["a[].b", { a: [{ b: 1 }, { b: 2 }] }, [1, 2]],
    ["a[].b[]", { a: [{ b: [1, 2] }, { b: [3] }] }, [1, 2, 3]],
    ["constructor", {}, undefined],
    ["a.__proto__", { a: {} }, undefined],
  ])("%s of %j", (path, event, value) => expect(fieldGetter(path, "")(event)).toEqual(value));

  it("reach nothing but the event's own data", () => {
    const steps = fc.constantFrom("a", ".", "[]", "[", "__proto__", "constructor", "toString", "0");
    holds(
      fc.property(fc.string({ unit: steps, minLength: 1 }), fc.jsonValue(), (path, a) => {
        const values = [fieldGetter(path, "")({ a })].flat();
        return values.every((value) => typeof value !== "function" && value !== Object.prototype);
      }),
      2000,
    );
  });
});

it.each([
  [{ on: true }, { on: "true" }, true],
  [{ n: [1, 2] }, { n: "2" }, true],
  [{ n: 1, m: 1 }, { n: 1, m: 2 }, false],
  [{ n: null }, {}, true],
  [{ "tags[]": "x" }, { tags: ["y", "x"] }, true],
])("the condition %j on %j is %s", (condition, event, holds) => {
  expect(conditionTest(condition, "")(event)).toBe(holds);
});

describe("keys", () => {
  it("are text, and zero and false are keys", async () => {
    expect((await read({}, { user: 0 }, { user: "0" }, { user: false })).keys).toEqual([
      ["0", 2],
      ["false", 1],
    ]);
  });

  it("stay apart whatever they hold", async () => {
    const pairs = [
      { a: "x#y", b: "z" },
      { a: "x", b: "y#z" },
      { a: 'x","y', b: "z" },
      { a: "__proto__", b: "z" },
    ];
    const { keys } = await read({ key: ["a", "b"] }, ...pairs);
    expect(keys).toEqual(pairs.map(({ a, b }) => [[a, b], 1]));
  });

  it("must be there, and be no more than 8 KiB", async () => {
    const { reasons, keys } = await read(
      {},
      {},
      { user: null },
      { user: "" },
      { user: "é".repeat(4097) },
      { user: "a" },
    );
    expect([reasons, keys]).toEqual([["no_key", "no_key", "no_key", "too_large"], [["a", 1]]]);
  });

  it("may be left out, for one window for all", async () => {
    expect((await read({ key: undefined }, { user: "a" }, { user: "b" })).keys).toEqual([[null, 2]]);
  });
});

it("counts filtered events, which need no key or time", async () => {
  const { counts } = await read({ where: { kind: "x" } }, { kind: "y", ts: "?" }, { kind: "x", user: "a" });
  expect(counts).toMatchObject({ filtered: 1, accepted: 1, rejected: 0 });
});

it("takes an event as a duplicate only with the same id, key and time", async () => {
  const first = { user: "a", n: 1 };
  const { counts } = await read({ id: "n" }, first, { ...first, n: "1" }, { ...first, ts: 2 }, { ...first, user: "b" });
  expect(counts).toMatchObject({ accepted: 3, duplicate: 1 });
  expect((await read({}, first, first)).counts).toMatchObject({ accepted: 2, duplicate: 0 });
});

it("makes an event of each element, with its parent's other fields", async () => {
  const { results, reasons, counts } = await read(
    { each: "items", aggregates: { n: { list: "n" } } },
    { user: "a", n: 9, items: [{ n: 1 }, {}, { n: 2, ts: "?" }] },
    { user: "a", items: [] },
    { user: "a", items: 3 },
  );
  expect([results[0].values.n, reasons, counts.filtered]).toEqual([[1, 9], ["bad_time", "bad_value"], 1]);
});

it("names a user's function that throws, and goes on", async () => {
  const { rejects, keys } = await read({ key: (event) => event.who.name }, {}, { who: { name: "a" } });
  expect(rejects).toMatchObject([{ reason: "bad_value", detail: expect.stringContaining("pipelines.p.key threw") }]);
  expect(keys).toEqual([["a", 1]]);
});

it("orders the events of one millisecond by their times' finer digits, unless orderBy says otherwise", async () => {
  const events = [900, 100, 0].map((micros, n) => ({ user: "a", ts: 1e15 + micros, n }));
  const listed = async (options) =>
    (await read({ timeFormat: "auto", aggregates: { n: { list: "n" } }, ...options }, ...events)).results[0].values.n;
  expect(await listed({})).toEqual([2, 1, 0]);
  expect(await listed({ orderBy: "n" })).toEqual([0, 1, 2]);
});

it.each([0, "0", "1970-01-01T01:00:00+01:00", "0001-01-01T00:00:00Z", "0000-00-00 00:00:00"])(
  "passes over the unset time %j for the next field",
  async (ts) => {
    const { results } = await read({ time: "ts??seen", timeFormat: "auto" }, { user: "a", ts, seen: "2026-03-04" });
    expect(results[0].first).toBe("2026-03-04T00:00:00.000Z");
  },
);

it("takes the epoch for a time in the last field", async () => {
  expect((await read({ time: "none??ts" }, { user: "a", ts: 0 })).results[0].first).toBe("1970-01-01T00:00:00.000Z");
});
