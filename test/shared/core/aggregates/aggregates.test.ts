import { run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { jsonBytes } from "../../../../shared/core/events/json.js";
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
  [{ funnel: steps }, ["c", "b", "a", "c", "b"], 2, 0],
  [{ funnel: [{ v: "a" }, { v: "a" }] }, ["a"], 1, 0],
  [{ top: 2, by: "v", fields: ["at"] }, [5, 9, 5, 1], [{ at: 1 }, { at: 0 }], []],
])("%j over %j", async (aggregate, values, expected, empty) => {
  expect(await resultOf(aggregate, values)).toEqual(expected);
  expect(await resultOf(aggregate, [null, "", undefined])).toEqual(empty);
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

  it("rejects the event that would take its state past the limit", async () => {
    const { count, rejects } = await over(
      { bag },
      numbers(3).map(() => "x".repeat(100_000)),
    );
    expect([count, rejects[0].detail]).toEqual([2, expect.stringContaining("over 256 KiB")]);
  });
});
