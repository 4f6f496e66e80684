import fc from "fast-check";
import { run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { jsonBytes } from "../../../../shared/core/events/json.js";
import { holds } from "../../../support/seeded.js";
import { pipelineOf } from "../../../support/timeline.js";

/** One session of events a millisecond apart, given last first. */
async function over(aggregates, values) {
  const events = values.map((v, at) => ({ user: "a", ts: at / 1000, at, v })).reverse();
  const { results, rejects } = await run({ pipelines: { p: pipelineOf({ aggregates }) } }, events);
  return { ...results[0], rejects };
}
const resultOf = async (aggregate, values) => (await over({ it: aggregate }, values)).values.it;
const numbers = (count) => Array.from({ length: count }, (_, at) => at);
const steps = [{ v: "a" }, { v: "b" }, { v: "c" }];

it.each([
  [{ count: true, where: { v: [1, "x"] } }, ["1", 2, "x"], 2, 0],
  [{ sum: "v" }, [0.1, "0.2", 0.3], 0.6, 0],
  [{ sum: "v" }, [1e20, 0.5, -1e20], 0.5, 0],
  [{ sum: "v[].n" }, [[{ n: 1 }, { n: 2 }, {}], [], [{ n: 4 }]], 7, 0],
  [{ min: "v" }, ["10", 9, ""], 9, null],
  [{ max: "v" }, [-3, "-1"], -1, null],
  [{ avg: "v" }, [1, null, 2], 1.5, null],
  [{ first: "v" }, ["", false, 1], false, null],
  [{ last: "v" }, [1, { a: 0 }, null], { a: 0 }, null],
  [{ list: "v" }, ["x", "", 0], ["x", 0], []],
  [{ countDistinct: "v" }, [1, "1", "b"], 2, 0],
  [{ distinct: "v" }, ["b", 1, "", "a", "1", "b"], ["b", "1", "a"], []],
  [
    { distinct: "v[]" },
    [
      ["z", "y"],
      ["y", "x"],
    ],
    ["z", "y", "x"],
    [],
  ],
  [{ percentile: "v", at: 50 }, [4.001, "1", 3.001, 2.001], 2.001, null],
  [{ percentile: "v", at: 51 }, [4.001, "1", 3.001, 2.001], 3.001, null],
  [{ percentile: "v", at: 0 }, [2, -1], -1, null],
  [{ percentile: "v", at: 100 }, [2, -1], 2, null],
  [{ funnel: steps }, ["c", "b", "a", "c", "b"], 2, 0],
  [{ funnel: [{ v: "a" }, { v: "a" }] }, ["a"], 1, 0],
  [{ top: 2, by: "v", fields: ["at"] }, [5, 9, 5, 1], [{ at: 1 }, { at: 0 }], []],
])("%j over %j", async (aggregate, values, expected, empty) => {
  expect(await resultOf(aggregate, values)).toEqual(expected);
  expect(await resultOf(aggregate, [null, "", undefined])).toEqual(empty);
});

it("passes over the marks of a missing number, but only where a number is needed", async () => {
  const { values, count } = await over({ mean: { avg: "v" }, all: { list: "v" } }, [4, "NA", "n/a", "NaN", 2]);
  expect([count, values]).toEqual([5, { mean: 3, all: [4, "NA", "n/a", "NaN", 2] }]);
});

it("gives a ratio, or null over zero", async () => {
  const aggregates = {
    total: { sum: "v" },
    all: { count: true },
    mean: { ratio: ["total", "all"] },
    inverse: { ratio: ["all", "total"] },
  };
  expect((await over(aggregates, [3, -3])).values).toMatchObject({ mean: 0, inverse: null });
  expect((await over(aggregates, [3, 5])).values).toMatchObject({ mean: 4, inverse: 0.25 });
});

it.each(["many", "0x10", "1,5", true, "Infinity"])(
  "rejects %j where a number is needed, and counts it nowhere",
  async (bad) => {
    expect(await over({ seen: { list: "v" }, total: { sum: "v" } }, [1, bad])).toMatchObject({
      count: 1,
      values: { seen: [1], total: 1 },
      rejects: [{ reason: "bad_value", event: { v: bad } }],
    });
  },
);

describe("bounds", () => {
  it("keeps the earliest values of a list, and says so", async () => {
    expect(await over({ few: { list: "v", limit: 2 }, all: { list: "v", limit: 3 } }, [7, 8, 9])).toMatchObject({
      values: { few: [7, 8], all: [7, 8, 9] },
      truncated: ["few"],
    });
  });

  it("shares a message's room among lists", async () => {
    const { rejects, ...result } = await over(
      { a: { list: "v" }, b: { list: "v" }, n: { count: true } },
      numbers(80).map(() => "é".repeat(5000)),
    );
    expect(result).toMatchObject({ truncated: ["a", "b"], values: { n: 80 } });
    expect([result.values.a.length, result.values.b.length]).toEqual([52, 52]);
    expect(jsonBytes(result)).toBeLessThanOrEqual(1024 * 1024);
  });

  it("counts 2,000 distinct values exactly", async () => {
    const result = await over({ it: { countDistinct: "v" } }, numbers(2000));
    expect([result.values.it, result.approximate]).toEqual([2000, undefined]);
  });

  it("estimates more with a standard error under 2%", async () => {
    const errors = [];
    for (const size of numbers(20).map((at) => 2001 + at * 900)) {
      const result = await over(
        { it: { countDistinct: "v" } },
        numbers(size).map((at) => `${size}-${at}`),
      );
      expect(result.approximate).toEqual(["it"]);
      errors.push(result.values.it / size - 1);
    }
    expect(Math.hypot(...errors) / Math.sqrt(errors.length)).toBeLessThan(0.02);
  });

  it("marks a funnel that had to forget events, unless it is complete anyway", async () => {
    const many = numbers(2500).map(() => "b");
    expect(await over({ it: { funnel: steps } }, ["a", ...many])).toMatchObject({
      values: { it: 2 },
      approximate: ["it"],
    });
    expect(await over({ it: { funnel: steps } }, ["a", ...many, "c"])).not.toHaveProperty("approximate");
  });
});

describe("your own", () => {
  const bag = {
    init: () => [],
    add(state, { v }) {
      state.push(v);
      if (v === "bad") throw new Error("no good");
      return state;
    },
    merge: (a, b) => [...a, ...b],
    result: (state) => state.sort(),
  };

  it("leaves the window as it was when `add` throws", async () => {
    expect(await over({ n: { count: true }, bag }, ["x", "bad", "y"])).toMatchObject({
      values: { n: 2, bag: ["x", "y"] },
      rejects: [{ reason: "bad_value", detail: expect.stringMatching(/aggregates\.bag\.add threw: no good/) }],
    });
  });

  it("is given up once its state is past the limit, and the events still count", async () => {
    const outcome = await over(
      { bag },
      numbers(3).map(() => "x".repeat(100_000)),
    );
    expect(outcome).toMatchObject({ count: 3, values: { bag: null }, truncated: ["bag"], rejects: [] });
  });
});

it("keeps the earliest distinct values, and says so only when one is left out", async () => {
  const aggregates = { two: { distinct: "v", limit: 2 }, three: { distinct: "v", limit: 3 } };
  expect(await over(aggregates, ["c", "c", "a", "b", "a", "c"])).toMatchObject({
    values: { two: ["c", "a"], three: ["c", "a", "b"] },
    truncated: ["two"],
  });
});

describe("a percentile", () => {
  it("is exact to 200 values, and approximate from there", async () => {
    const highest = (count) => over({ it: { percentile: "v[]", at: 100 } }, [numbers(count).map((n) => n + 0.25)]);
    const [exact, rounded] = [await highest(200), await highest(201)];
    expect([exact.values.it, exact.approximate]).toEqual([199.25, undefined]);
    expect([rounded.values.it, rounded.approximate]).toEqual([200, ["it"]]);
  });

  it("is never outside its values", async () => {
    const aggregates = { low: { percentile: "v[]", at: 0 }, high: { percentile: "v[]", at: 99 } };
    const { values } = await over(aggregates, [Array(201).fill(1001), Array(150).fill(1999), Array(150).fill(1999)]);
    expect(values).toEqual({ low: 1001, high: 1999 });
  });

  it("takes a decimal percentage at its word", async () => {
    expect(await resultOf({ percentile: "v[]", at: 1.1 }, [numbers(3000)])).toBe(32);
  });

  it("stays within 1%, for values of any sign and size", async () => {
    const value = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer({ min: -1100, max: 1100 }));
    const aggregates = Object.fromEntries(numbers(101).map((at) => [at, { percentile: "v[]", at }]));
    await holds(
      fc.asyncProperty(fc.array(value, { minLength: 201, maxLength: 300 }), async (list) => {
        const sorted = list.toSorted((a, b) => a - b);
        for (const [at, found] of Object.entries((await over(aggregates, [list])).values)) {
          const exact = sorted[Math.max(0, Math.ceil((at * list.length) / 100) - 1)];
          expect(Math.abs(found - exact)).toBeLessThanOrEqual(Math.abs(exact) / 100);
        }
      }),
      10,
    );
  });
});
