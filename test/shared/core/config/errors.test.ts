import { ConfigError, run } from "lull-sessions";
import { expect, it } from "vitest";
import { pipelineOf } from "../../../support/timeline.js";

const errorOf = (config) => run(config, []).catch((error) => error);

it.each([
  ["unknown_option", "alowedLateness", { alowedLateness: "1m" }],
  ["missing_option", "window.gap", { window: { type: "session" } }],
  ["missing_option", "time", { time: undefined }],
  ["missing_option", "aggregates.a.at", { aggregates: { a: { percentile: "n" } } }],
  ["bad_value", "window.gap", { window: { type: "session", gap: "30" } }],
  ["bad_value", "window.unit", { window: { type: "calendar", unit: "year" } }],
  ["bad_value", "window.zone", { window: { type: "calendar", unit: "day", zone: "Paris" } }],
  ["bad_value", "aggregates.a.at", { aggregates: { a: { percentile: "n", at: 101 } } }],
  ["bad_value", "key.1", { key: ["user", 7] }],
  ["conflict", "from", { from: "p" }],
  ["conflict", "aggregates.b.ratio", { aggregates: { a: { distinct: "n" }, b: { ratio: ["a", "a"] } } }],
])("gives the code %s and the path of %s", async (code, option, options) => {
  const path = `pipelines.p.${option}`;
  const error = await errorOf({ pipelines: { p: pipelineOf(options) } });
  expect(error).toBeInstanceOf(ConfigError);
  expect(error).toMatchObject({ code, path, message: expect.stringContaining(path) });
});

it("gives the first of several mistakes, and names them all", async () => {
  const error = await errorOf({ watermark: { delay: 5 }, pipelines: {} });
  expect([error.path, error.message.split("\n").length]).toEqual(["watermark.delay", 2]);
});

it("has no path when the whole config is wrong", async () => {
  expect(await errorOf(null)).toMatchObject({ code: "bad_value", path: undefined });
});
