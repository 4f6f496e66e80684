import { chunk, range } from "es-toolkit";
import { expect, it } from "vitest";
import { wholeInputPlan } from "../../../shared/batch/file-plan.js";
import { ReadingPacker } from "../../../shared/batch/packed-readings.js";
import { numbersOnly } from "../../../shared/batch/packing.js";
import { rowArrival } from "../../../shared/batch/row-arrival.js";
import { Runner } from "../../../shared/batch/runner.js";
import { WaitingReadings } from "../../../shared/batch/waiting-readings.js";
import { noCounts } from "../../../shared/core/base/outputs.js";
import { randomOf } from "../../support/random.js";
import { pipelineOf } from "../../support/timeline.js";

const HOURS = { type: "session", gap: "1h" };

/** Enough to fill each group's room several times. New keys keep coming, so some join a group that is packed. */
function eventsWith(more) {
  const random = randomOf(26);
  return range(20_000).map((at) => ({
    user: random.int(0, 50 + Math.floor(at / 30)),
    ts: random.int(0, 20_000),
    n: random.chance(0.1) ? null : random.int(-999, 999) / 100,
    ...more?.(at, random),
  }));
}

function run(options, push) {
  const aggregates = { sum: { sum: "n" }, mean: { avg: "n" }, least: { min: "n" } };
  const plan = wholeInputPlan({ pipelines: { p: pipelineOf({ window: HOURS, aggregates, ...options }) } });
  const [results, taken] = [[], []];
  const watch = () => (reading, key) => {
    taken[reading.arrival.position] = `${key} ${reading.time}`;
  };
  const runner = new Runner(plan, { result: (result) => results.push(JSON.stringify(result)), watch }, 0);
  push(runner, plan.roots[0]);
  Array.from(runner.finish());
  return { results, taken, counts: runner.counts };
}

const oneByOne = (events) => (runner) => {
  for (const event of events) runner.push(event);
};

const packed = (events) => (runner, pipeline) => {
  const packer = new ReadingPacker(pipeline);
  const sink = { counts: noCounts(), reading: (reading) => packer.add(reading) };
  for (const piece of chunk([...events.entries()], 500)) {
    for (const [position, event] of piece) pipeline.read(event, rowArrival(position, 0), sink);
    runner.pushPacked(0, packer.take());
  }
};

it.each([
  ["sessions", {}],
  ["tumbling windows with a key of two parts", { key: ["user", "user"], window: { type: "tumbling", size: "3h" } }],
  [
    "rows of several lengths",
    { window: { ...HOURS, cutEvery: "2h" } },
    (_, random) => ({ ts: random.next() * 20_000 }),
  ],
  ["so many windows that the rooms grow", { window: { type: "session", gap: "1m" } }],
  ["states that are not worth packing", { aggregates: { median: { percentile: "n", at: 50 } } }],
  [
    "a key with pages of windows",
    {},
    (at) => (at % 40 === 0 ? { user: "busy", ts: ((at * 7919) % 20_011) * 4000 } : {}),
  ],
  ["lists of numbers, which overtake the others", {}, (at) => (at % 3000 === 2999 ? { n: [0.1, 1e300] } : {})],
  ["ids now and then", { id: "id" }, (at) => (at % 4000 === 1000 ? { user: 1, ts: 5, id: at % 3 } : {})],
])("gives the same for readings that waited as for those added one by one: %s", (_, options, more) => {
  const events = eventsWith(more);
  const expected = run(options, oneByOne(events));
  expect(expected.results.length).toBeGreaterThan(700);
  expect(run(options, packed(events))).toEqual(expected);
});

it("lets more rows wait once more are asked for, and loses none", () => {
  const [pipeline] = wholeInputPlan({ pipelines: { p: pipelineOf({ aggregates: { sum: { sum: "n" } } }) } }).roots;
  const rows = range(12_000).flatMap((at) => [at % 256, at * 256, at, 1]);
  const turns = [];
  const waiting = new WaitingReadings(pipeline, ({ numbers }) => {
    turns.push([...numbers]);
    return 5000;
  });
  waiting.add(numbersOnly(Float64Array.from(rows)));
  turns.push([...waiting.take(0).numbers]);
  expect(turns.flat()).toEqual(rows);
  expect(turns.map(({ length }) => length / 4 >= 5000)).toEqual([false, true, false]);
});
