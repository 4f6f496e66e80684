import { expect, it } from "vitest";
import { DAY } from "../../../shared/core/base/duration.js";
import { readControl } from "../../../shared/service/items/control.js";
import { manual, Rig } from "../../support/rig.js";
import { pipelineOf, seconds } from "../../support/timeline.js";

/** An event at 0 s under one config, then one at 5 s under another. */
async function across(before, after, settings = [{}, {}]) {
  const rig = new Rig(before, { settings: settings[0] });
  await rig.ingest([{ user: "a", site: "s", ts: 0, x: 1, y: 100 }]);
  rig.deploy(after, settings[1]);
  await rig.ingest([{ user: "a", site: "s", ts: 5, x: 2, y: 200 }]);
  const results = await rig.closeAt();
  expect([rig.failures, rig.lasting]).toEqual([[], []]);
  const summaries = results.map(({ pipeline, key, start, end, count, values, partial }) => ({
    span: `${pipeline} ${key} ${seconds(start)}-${seconds(end)} x${count}`,
    values,
    partial,
  }));
  return Object.assign(
    summaries.sort((a, b) => (a.span < b.span ? -1 : 1)),
    { rig },
  );
}
const spans = (summaries) => summaries.map(({ span }) => span);
const gap = (length) => manual({ window: { type: "session", gap: length } });
const having = (aggregates) => manual({ aggregates });

it("applies a new gap to new events only", async () => {
  expect(spans(await across(gap("10s"), gap("1m")))).toEqual(["p a 0-65 x2"]);
  expect(spans(await across(gap("1m"), gap("1s")))).toEqual(["p a 0-60 x2"]);
});

it.each([
  ["added", { a: { sum: "x" } }, { b: { sum: "y" }, a: { sum: "x" } }, { a: 3, b: 200 }, ["b"]],
  ["removed", { a: { sum: "x" }, b: { sum: "y" } }, { b: { sum: "y" } }, { b: 300 }, undefined],
  ["given another field", { a: { sum: "x" } }, { a: { sum: "y" } }, { a: 200 }, ["a"]],
  ["given another form", { a: { list: "x" } }, { a: { avg: "x" } }, { a: 2 }, ["a"]],
  ["given another version", { a: { sum: (e) => e.x } }, { a: { sum: (e) => e.y, version: 2 } }, { a: 200 }, ["a"]],
  ["rewritten by a bundler", { a: { sum: (e) => e.x } }, { a: { sum: ({ x }) => x } }, { a: 3 }, undefined],
])("never misreads the state of an aggregate that is %s", async (_, before, after, values, partial) => {
  expect([...(await across(having(before), having(after)))]).toEqual([{ span: "p a 0-15 x2", values, partial }]);
});

it.each([
  ["key", { key: "site" }, "p s 5-15 x1"],
  ["window type", { window: { type: "tumbling", size: "1m" } }, "p a 0-60 x1"],
  ["mode", { mode: "discarding" }, "p a 5-15 x1"],
])("finishes old windows apart from new ones when the %s changes", async (_, change, span) => {
  expect(spans(await across(manual({}), manual(change)))).toEqual(["p a 0-10 x1", span]);
});

it("finishes a removed pipeline's windows, starts an added one, and in time forgets the removed", async () => {
  const own = { init: () => 0, add: (n) => n + 1, merge: (a, b) => a + b, result: (n) => n };
  const results = await across(having({ a: { sum: "x" }, own }), { ...manual({}), pipelines: { q: pipelineOf({}) } });
  expect([...results]).toEqual([
    { span: "p a 0-10 x1", values: { a: 1, own: null }, partial: ["own"] },
    { span: "q a 5-15 x1", values: {}, partial: undefined },
  ]);
  const { rig } = results;
  rig.host.clock += DAY;
  await rig.pass(1);
  expect(Object.values((await readControl(rig.stack.dependencies)).pipelines)).toMatchObject([{ name: "q" }]);
});

it("strands no timer when there are fewer shards", async () => {
  expect(spans(await across(manual({}), manual({}), [{ shards: 64 }, { shards: 1 }]))).toEqual(["p a 0-15 x2"]);
});

it("leaves an item of an unknown version untouched, says so, and goes on with other keys", async () => {
  const rig = new Rig(manual({}));
  await rig.ingest([{ user: "newer", ts: 0 }]);
  const foreign = { ...rig.lasting.find(({ sk }) => sk === "head"), version: 4, body: "not JSON" };
  await rig.backend.table.put(foreign);

  await rig.producer.send([{ user: "newer", ts: 1 }]);
  await rig.producer.send([{ user: "other", ts: 1 }]);
  const { failed } = await rig.stack.pollInput();
  expect(failed.map(({ body }) => JSON.parse(body)[0].user)).toEqual(["newer"]);
  expect(rig.failures[0].message).toMatch(/format version 4.*left untouched/);
  await rig.backend.queues.input.remove(failed);
  await rig.pass(10);

  await expect(rig.closeAt()).rejects.toThrow(/format version 4/);
  expect(await rig.take("results")).toMatchObject([{ key: "other" }]);
  expect(rig.lasting.filter(({ sk }) => sk === "head")).toEqual([foreign]);
});
