import { expect, it } from "vitest";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { conditionTest } from "../../../../shared/core/events/condition.js";
import { pipelineOf } from "../../../support/timeline.js";

const planWith = (where) => createPlan({ pipelines: { p: pipelineOf({ where }) } });
const passing = (where, values) => values.filter((v) => conditionTest(where, "")({ v }));

const VALUES = [-1, 0, "1", 2, "two", true, "", null, undefined];

it.each([
  [{ gt: 1 }, [2]],
  [{ gte: 1 }, ["1", 2]],
  [{ lt: 0 }, [-1]],
  [{ lte: 0 }, [-1, 0]],
  [{ gte: 0, lt: 2, not: 1 }, [0]],
  [{ not: [0, 1, "true"] }, [-1, 2, "two", "", null, undefined]],
  [{ not: null }, [-1, 0, "1", 2, "two", true]],
  [{ exists: true, not: 2 }, [-1, 0, "1", "two", true]],
  [{ exists: false }, ["", null, undefined]],
])("%j passes %j", (tests, expected) => {
  expect(passing({ v: tests }, VALUES)).toEqual(expected);
});

it.each([
  ["one element within all bounds", { gt: 1, lt: 5 }, [[3, 9]]],
  ["no element that is excluded", { not: 9 }, [[], [""]]],
  ["no element with a value", { exists: false }, [[], [""]]],
])("through an array, asks for %s", (_, tests, expected) => {
  expect(passing({ "v[]": tests }, [[], [""], [0, 9], [3, 9]])).toEqual(expected);
});

it.each([
  [{ v: { over: 1 } }, "unknown_option", "v.over", "one of gt, gte, lt, lte, not, exists"],
  [{ v: { gt: "many" } }, "bad_value", "v.gt", "a number"],
  [{ v: { gt: undefined } }, "missing_option", "v.gt", "a number"],
  [{ v: { exists: "no" } }, "bad_value", "v.exists", "true or false"],
  [{ v: { not: { gt: 1 } } }, "bad_value", "v.not", "a value or a list"],
  [{ v: {} }, "bad_value", "v", "an object of tests"],
  [{ v: [{ gt: 1 }] }, "bad_value", "v", "a list of values"],
])("refuses %j", (where, code, path, expected) => {
  expect(() => planWith(where)).toThrow(
    expect.objectContaining({ code, path: `pipelines.p.where.${path}`, message: expect.stringContaining(expected) }),
  );
});

it("keeps a field named like a member of every object", () => {
  expect(Object.keys(planWith({ constructor: { exists: true } }).pipelines[0].spec.where)).toEqual(["constructor"]);
});

it("refuses a function's promise, which would pass for true", () => {
  expect(() => conditionTest(() => Promise.resolve(false), "where")({})).toThrow("returned a promise");
});

it.each([
  [true, "True", true],
  [{ not: true }, "TRUE", false],
  [false, "True", false],
  ["true", "True", false],
  [[404, 200], "200.0", true],
  [{ not: 1000 }, "1e3", false],
  [0, "", false],
  ["1.1", "1.10", false],
  [2 ** 53, "9007199254740993", false],
])("matches %j to another spelling, %j: %s", (demand, a, holds) => {
  expect(conditionTest({ a: demand }, "")({ a })).toBe(holds);
});
