import { run } from "lull-sessions";
import { simulate } from "lull-sessions/testing";
import { describe, expect, it } from "vitest";
import { requestWatermark } from "../../../../shared/client/operations.js";
import { DAY, HOUR } from "../../../../shared/core/base/duration.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { Rig } from "../../../support/rig.js";
import { END, event, pipelineOf, SESSIONS, seconds, watermark } from "../../../support/timeline.js";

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

describe("timedAt", () => {
  const configOf = (timedAt, window = { ...SESSIONS, maxDuration: "100s" }) => ({
    watermark: { type: "manual" },
    pipelines: { visits: pipelineOf({ window }), totals: { ...totals, timedAt } },
  });
  /** One visit, whose first event, last event and end are in three different minutes. */
  const visit = [55, 64, 73, 82, 91, 100, 109, 118].map((ts) => event(ts));
  const events = visit.map(({ event }) => event);
  const minutesOf = (results) =>
    results.flatMap(({ pipeline, start }) => (pipeline === "totals" ? seconds(start) : []));

  it.each([
    ["first", 0, 170],
    ["last", 60, 140],
    ["end", 120, 190],
  ])(
    "%s counts a visit for the minute from %i, which closes just after the watermark %i",
    async (timedAt, minute, due) => {
      expect(minutesOf((await run(configOf(timedAt), events)).results)).toEqual([minute]);
      const steps = [...visit, watermark(due - 1), watermark(due + 1)];
      const { results, rejects } = await simulate(configOf(timedAt), steps);
      expect([minutesOf(results), results.at(-1).step, rejects]).toEqual([[minute], steps.length - 1, []]);
    },
  );

  it.each([
    ["last", { ...SESSIONS, gapField: "kind", gaps: { film: "2h" } }, 2 * HOUR],
    ["first", { ...SESSIONS, cutEvery: "1d", zone: "Europe/Paris" }, 26 * HOUR],
    ["first", { ...SESSIONS, maxEvents: 3 }, 30_000],
    ["first", { type: "pair", start: { on: 1 }, stop: { on: 0 } }, DAY],
    ["last", { type: "calendar", unit: "month" }, 31 * DAY],
  ])("%s of %j waits %i ms longer", (timedAt, window, wait) => {
    expect(createPlan(configOf(timedAt, window)).pipelines[1].timedAt.wait).toBe(wait);
  });

  it("is refused where nothing bounds the wait, and warns where it is very long", () => {
    expect(() => createPlan(configOf("first", SESSIONS))).toThrow(
      /totals\.timedAt is "first".*maxDuration or cutEvery/,
    );
    expect(() => createPlan(configOf("last", { ...SESSIONS, gapField: "gap" }))).toThrow(/timedAt is "last"/);
    expect(createPlan(configOf("first", { ...SESSIONS, maxEvents: 1e6 })).warnings).toEqual([
      expect.stringContaining("wait 115d"),
    ]);
  });

  it("counts a window at the chain's watermark when a deploy has added it", async () => {
    const rig = new Rig(configOf("end"));
    await rig.ingest(events);
    await rig.closeAt(100_000);
    rig.deploy(configOf("first"));
    expect([minutesOf(await rig.closeAt()), await rig.take("rejects")]).toEqual([[60], []]);
  });

  it("keeps its wait after a deploy has removed it, until the windows that were timed by it are delivered", async () => {
    const rig = new Rig(configOf("first"));
    await rig.ingest(events);
    const { table } = rig.backend;
    const chainId = createPlan(rig.config).pipelines[1].id;
    const put = table.put.bind(table);
    table.put = (item, ...rest) => (item.pk.includes(chainId) ? Promise.reject(new Error("down")) : put(item, ...rest));
    await requestWatermark(rig.stack.dependencies, 150_000);
    await rig.pass(3);
    rig.deploy(configOf("end"));
    await rig.pass(10);
    table.put = put;
    await rig.pass(20);
    await rig.ingest([{ user: "a", ts: 200 }]);
    const minutes = minutesOf(await rig.closeAt(251_000));
    expect([minutes, await rig.take("rejects")]).toEqual([[0, 180], []]);
  });
});
