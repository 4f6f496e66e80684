import { label, run, stream } from "lull-sessions";
import { expect, it } from "vitest";
import { lull } from "../../support/cli.js";
import { fileOf, jsonLines } from "../../support/files.js";
import { pipelineOf } from "../../support/timeline.js";

const EVENTS = [{ user: "a", ts: 1, price: 2 }];
const configOf = (first, second) => ({
  pipelines: {
    visits: pipelineOf({ aggregates: { total: { sum: first } } }),
    days: { from: "visits", window: { type: "tumbling", size: "1d" }, aggregates: { all: { sum: second } } },
  },
});
const OF_EVENTS = 'No event had the field "prise", which "sum" names. The nearest is "price".';
const OF_RESULTS =
  'The pipeline "days" reads the results of "visits". No event had the field "values.totl", which "sum" names. The nearest is "values.total".';

it("gives a run's warnings beside its results", async () => {
  expect((await run(configOf("prise", "values.totl"), EVENTS)).warnings).toEqual([OF_EVENTS, OF_RESULTS]);
  expect((await run(configOf("price", "values.total"), EVENTS)).warnings).toEqual([]);
});

it.each([stream, label])("tells a listener of them at the end of %o", async (play) => {
  const warnings = [];
  for await (const _ of play(configOf("prise", "count"), EVENTS, { onWarning: (text) => warnings.push(text) }));
  expect(warnings).toEqual([OF_EVENTS]);
});

it("warns once while a long stream goes on", async () => {
  const [warnings, heardAt] = [[], []];
  function* events() {
    for (let ts = 0; ts < 10_500; ts++) {
      heardAt.push(warnings.length);
      yield { ...EVENTS[0], ts };
    }
  }
  for await (const _ of stream(configOf("prise", "count"), events(), { onWarning: (text) => warnings.push(text) }));
  expect([heardAt.indexOf(1), warnings]).toEqual([10_000, [OF_EVENTS]]);
});

it.each([[[]], [["--stream"]]])("warns of a chained pipeline's field in lull run %j", async (flags) => {
  const config = fileOf("config.json", JSON.stringify(configOf("price", "values.totl")));
  const { stderr } = await lull(["run", "-", "--config", config, ...flags], { input: jsonLines(EVENTS) });
  expect(stderr.split("\n").slice(0, 2)).toEqual([OF_RESULTS, expect.stringMatching(/^1 event read/)]);
});

it("warns of them in lull simulate", async () => {
  const config = fileOf("config.json", JSON.stringify(configOf("prise", "values.totl")));
  const script = jsonLines([{ clock: 1000 }, { event: EVENTS }, { wait: "1h" }]);
  const { stderr } = await lull(["simulate", "-", "--config", config], { input: script });
  expect(stderr.trim().split("\n")).toEqual([OF_EVENTS, OF_RESULTS]);
});
