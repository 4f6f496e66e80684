import { simulate } from "lull-sessions/testing";
import { expect, it } from "vitest";
import { lull } from "../../support/cli.js";
import { folderOf, jsonLines } from "../../support/files.js";
import { END, event, pipelineOf } from "../../support/timeline.js";

const STEPS = [
  { clock: "2026-01-01T00:00:00Z" },
  { event: { user: "ann", ts: "2026-01-01T00:00:00Z" } },
  { event: { ts: "2026-01-01T00:00:00Z" } },
  { wait: "31m" },
  { wait: "1ms" },
];

it.each([[[]], [["--local"]]])("prints each output with its step, given %j", async (flags) => {
  expect((await lull(["simulate", "-", ...flags], { input: jsonLines(STEPS) })).lines).toMatchObject([
    { step: 2, reject: { reason: "no_key" } },
    { step: 4, result: { key: "ann", timing: "on_time" } },
  ]);
});

it.each([
  ['{"wait":', /Line 6 of the script is not JSON/],
  ['{"wait":5}', /Step 5.*duration/],
  ['{"watermark":"end"}', /Step 5.*manual/],
  ['{"jump":1}', /Step 5/],
])("refuses the step %s before it plays any", async (step, message) => {
  const outcome = await lull(["simulate", "-"], { input: jsonLines(STEPS) + step });
  expect(outcome).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
});

it("shows results and rejects in one table, in the order of their steps", async () => {
  const { stdout } = await lull(["simulate", "-", "--format", "table"], { input: jsonLines(STEPS) });
  expect(stdout).toMatch(/^step +key +start.* reject\n2 +no_key: The key .*\n4 +ann +2026-01-01 00:00:00 .*\n$/);
});

it("warns of a field that no event had, in a chain too, as the library does", async () => {
  const visits = pipelineOf({ aggregates: { paid: { sum: "amont" } } });
  const total = {
    from: "visits",
    window: { type: "tumbling", size: "1d" },
    aggregates: { all: { sum: "values.pad" } },
  };
  const config = { watermark: { type: "manual" }, pipelines: { visits, total } };
  const steps = [event(0, { amount: 5 }), END];
  const { warnings } = await simulate(config, steps);
  expect(warnings).toEqual([
    expect.stringMatching(/"amont".*nearest is "amount"/),
    expect.stringMatching(/"total" reads the results of "visits".*"values.pad"/),
  ]);
  const cwd = folderOf({ "c.json": JSON.stringify(config) });
  const { stderr } = await lull(["simulate", "-", "--config", "c.json"], { cwd, input: jsonLines(steps) });
  expect(stderr).toBe(`${warnings.join("\n")}\n`);
});
