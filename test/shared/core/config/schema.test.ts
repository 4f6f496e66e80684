import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatDuration, parseDuration } from "../../../../shared/core/base/duration.js";
import { ConfigError } from "../../../../shared/core/base/errors.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { loadConfig } from "../../../../shared/ports/files/config-file.js";
import { fileOf, folderOf } from "../../../support/files.js";
import { holds } from "../../../support/seeded.js";
import { pipelineOf, SESSIONS } from "../../../support/timeline.js";

const configOf = (options) => ({ pipelines: { p: pipelineOf(options) } });
const chained = (from) => ({ from, window: SESSIONS });
const PAIR = { type: "pair", start: { on: true }, stop: { on: false } };

describe("a bad config is refused by path, value and what is allowed", () => {
  it.each([
    [{ window: { type: "session", gap: 30 } }, /pipelines\.p\.window\.gap is 30; expected a duration with a unit/],
    [{ window: { type: "session", gap: "30" } }, /gap is "30"; expected a duration with a unit/],
    [{ window: { type: "session", gap: "0s" } }, /gap is .*1ms or more/],
    [{ window: { type: "session" } }, /window\.gap is missing/],
    [{ window: { ...SESSIONS, gapp: "1s" } }, /window\.gapp is not an option; expected one of type, gap, gapField/],
    [
      { window: { type: "hopping" } },
      /window\.type is "hopping"; expected a window whose type is one of .*session, sliding, tumbling/,
    ],
    [{ window: { ...SESSIONS, touching: "join" } }, /touching is "join"; expected one of merge, split/],
    [{ window: { type: "sliding", size: "1d", every: "1ms" } }, /pipelines\.p\.window/],
    [{ timeZone: "Mars/Olympus" }, /timeZone is "Mars\/Olympus"; expected an IANA zone/],
    [{ timeFormat: "YYYY-MM-DD" }, /timeFormat is "YYYY-MM-DD"; expected auto/],
    [{ aggregates: { x: { median: "a" } } }, /aggregates\.x is .*expected an object with one of avg, count, .*sum/],
    [{ aggregates: { x: { list: "a", limit: 0 } } }, /x\.limit is 0; expected a whole number/],
    [{ aggregates: { x: { ratio: ["x", "y"] } } }, /x\.ratio names "x"; .*no cycle/],
    [{ window: PAIR, early: { count: 1 } }, /p\.early is .*a pair is decided once/],
    [{ duplicatesBy: "id" }, /p\.id is missing/],
    [{ window: { ...SESSIONS, splitFromBlank: true } }, /window\.splitOn is missing/],
    [{ late: { count: 1, onOpen: true } }, /late\.onOpen is not an option/],
    [{ from: "nobody", time: undefined }, /p\.from is "nobody"; expected one of p/],
  ])("%j", (options, message) => {
    expect(() => createPlan(configOf(options))).toThrow(message);
  });

  it.each([
    [{ pipelines: {} }, /at least one pipeline/],
    [{ pipelines: { a: chained("b"), b: chained("a") } }, /a cycle: a <- b <- a/],
    [{ pipelines: { a: pipelineOf({ mode: "discarding" }), b: chained("a") } }, /expected an accumulating pipeline/],
    [{ ...configOf({}), watermark: { type: "manual", delay: "1m" } }, /watermark\.delay is not an option/],
    [JSON.parse('{"pipelines":{"__proto__":{}}}'), /none of __proto__/],
  ])("%j", (config, message) => {
    expect(() => createPlan(config)).toThrow(message);
  });

  it("and never with another kind of error", () => {
    const option = fc.constantFrom("key", "time", "where", "window", "aggregates", "early", "from", "each");
    holds(
      fc.property(option, fc.jsonValue(), (name, value) => {
        try {
          createPlan(configOf({ [name]: value }));
        } catch (error) {
          expect(error).toBeInstanceOf(ConfigError);
        }
      }),
      500,
    );
  });
});

describe("durations", () => {
  it.each([
    ["500ms", 500],
    ["1h30m", 5_400_000],
    ["1.5s", 1500],
    ["7d", 604_800_000],
    ["10", undefined],
    ["-1s", undefined],
    ["99999999d", undefined],
    [`${"1s".repeat(100_000)}x`, undefined],
  ])("case %#", (text, ms) => expect(parseDuration(text)).toBe(ms));

  it("are whole milliseconds or nothing, whatever the text", () => {
    const text = fc.string({ unit: fc.constantFrom(..."0123456789.smhd -e") });
    holds(
      fc.property(text, (one) => Number.isSafeInteger(parseDuration(one) ?? 0)),
      2000,
    );
  });

  it("are shown by their two largest units", () => expect(formatDuration(90_061_000)).toBe("1d1h"));
});

describe("loading", () => {
  it("runs TypeScript with its imports, and reads intervals from beside it", () => {
    const folder = folderOf({
      "key.ts": "export const key = (event: { id: string }) => event.id;",
      "known.csv": "ID, Start, End\na,1,2\n",
      "lull.config.ts": `import { key } from "./key";
        export default { pipelines: { p: { key, window: { type: "intervals", intervals: "known.csv" } } } };`,
    });
    const { key, window } = loadConfig(join(folder, "lull.config.ts")).config.pipelines.p;
    expect([key({ id: "x" }), window.intervals]).toEqual(["x", [{ id: "a", start: "1", end: "2" }]]);
  });

  it.each([
    ["bad.json", "{"],
    ["bad.ts", "export default {"],
    ["throws.ts", "throw new Error('no');"],
  ])("names %s when it cannot be loaded", (name, text) => {
    expect(() => loadConfig(fileOf(name, text))).toThrow(`${name} cannot be loaded`);
  });
});
