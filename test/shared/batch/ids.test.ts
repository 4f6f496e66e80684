import { run } from "lull-sessions";
import { expect, it } from "vitest";
import { streamPlan } from "../../../shared/batch/file-plan.js";
import { IDS_KEPT, RecentIds } from "../../../shared/batch/recent-ids.js";
import { Runner } from "../../../shared/batch/runner.js";
import { pipelineOf } from "../../support/timeline.js";

const configOf = (options) => ({ pipelines: { p: pipelineOf({ id: "id", ...options }) } });

function streamed(config, events) {
  const [results, rejects] = [[], []];
  const listener = { result: (result) => results.push(result), reject: (reject) => rejects.push(reject) };
  const runner = new Runner(streamPlan(config, 0), listener, Date.UTC(2020, 0));
  for (const event of events) runner.push(event);
  Array.from(runner.finish());
  return { results, rejects, counts: runner.counts };
}

it("finds every duplicate among many ids, and no other", async () => {
  const events = Array.from({ length: 5000 }, (_, at) => ({ user: at % 2, ts: (at >> 1) % 2, id: at >> 2 }));
  const odd = ["\ud800", "\ud801"].map((id) => ({ user: 0, ts: 0, id }));
  const { counts } = await run(configOf({}), [...events, ...odd, ...events]);
  expect(counts).toMatchObject({ accepted: 5002, duplicate: 5000 });
});

it.each([
  ["a file", run],
  ["a stream", streamed],
])("does not remember the id of a rejected event in %s", async (_, play) => {
  const add = (state, { bad }) => (bad ? JSON.parse("?") : state + 1);
  const aggregates = { own: { init: () => 0, add, merge: (a, b) => a + b, result: (state) => state } };
  const event = { user: "a", ts: 1, id: "x" };
  const { counts } = await play(configOf({ aggregates }), [{ ...event, id: "w" }, { ...event, bad: true }, event]);
  expect(counts).toMatchObject({ accepted: 2, rejected: 1, duplicate: 0 });
});

it("rejects, and never counts twice, a repeat from further back than an endless session's ids reach", () => {
  const eventAt = (ts) => ({ user: "bot", ts, id: ts });
  const endless = Array.from({ length: 2 * IDS_KEPT + 10 }, (_, ts) => eventAt(ts));
  const { results, rejects, counts } = streamed(configOf({}), [...endless, eventAt(5), eventAt(IDS_KEPT + 10)]);
  expect(results).toMatchObject([{ count: endless.length }]);
  expect(rejects).toMatchObject([{ reason: "late", detail: expect.stringContaining("forgotten"), event: { ts: 5 } }]);
  expect(counts.duplicate).toBe(1);
});

it("forgets old ids to make room, but none whose time is still to be settled", () => {
  const ids = new RecentIds();
  for (let time = 0; time < 2 * IDS_KEPT; time++) ids.add(String(time), time, 100);
  expect([ids.has("99"), ids.has("100"), ids.knownFrom]).toEqual([false, true, 100]);
});
