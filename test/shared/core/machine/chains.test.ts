import { simulate } from "lull-sessions/testing";
import { expect, it } from "vitest";
import { END, event, pipelineOf, seconds, watermark } from "../../../support/timeline.js";

const totals = { from: "visits", window: { type: "tumbling", size: "1m" }, aggregates: { events: { sum: "count" } } };

async function downstream(visits, steps, more = {}) {
  const config = { watermark: { type: "manual" }, pipelines: { visits: pipelineOf(visits), totals, ...more } };
  const { results, rejects } = await simulate(config, steps);
  expect(rejects).toEqual([]);
  return results
    .filter(({ pipeline }) => pipeline !== "visits")
    .map(
      ({ step, pipeline, start, count, values }) =>
        `${step}: ${pipeline} ${seconds(start)} x${count} =${values.events}`,
    );
}

it("places a window at its last instant", async () => {
  expect(await downstream({}, [event(50), event(50.001, { user: "b" }), END])).toEqual([
    "2: totals 0 x1 =1",
    "2: totals 60 x1 =1",
  ]);
});

it("waits for the upstream to seal, and takes each window once however often it was reported", async () => {
  const steps = [event(5), watermark(70), event(6), watermark(89.999), watermark(150)];
  expect(await downstream({ early: { count: 1 }, allowedLateness: "90s" }, steps)).toEqual(["4: totals 0 x1 =2"]);
});

it("feeds a chain of three", async () => {
  const hours = {
    from: "totals",
    window: { type: "tumbling", size: "1h" },
    aggregates: { events: { sum: "values.events" } },
  };
  expect(await downstream({}, [event(0), event(1), event(100), END], { hours })).toContain("3: hours 0 x2 =3");
});
