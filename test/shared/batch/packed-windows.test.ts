import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { wholeInputPlan } from "../../../shared/batch/file-plan.js";
import { isWorthPacking, packWindows, unpackWindows } from "../../../shared/batch/packed-windows.js";
import { Runner } from "../../../shared/batch/runner.js";
import { pipelineOf, SESSIONS } from "../../support/timeline.js";

const aggregates = { sum: { sum: "n" }, mean: { avg: "n" }, least: { min: "none" } };

function unfinished(options) {
  const plan = wholeInputPlan({ pipelines: { p: pipelineOf({ key: ["user"], aggregates, ...options }) } });
  const runner = new Runner(plan, { result() {}, reject() {} }, 5000);
  for (const at of range(30)) runner.push({ user: at % 3, ts: (at * 37) % 100, n: at / 10 });
  const [{ pipeline, batches }] = runner.release();
  return { pipeline, states: [...batches].flat() };
}

it.each([
  SESSIONS,
  { type: "sliding", size: "20s", every: "10s" },
  { type: "intervals", intervals: [{ id: "all", start: 0, end: 100 }] },
])("unpacks every field of the keys of $type windows", (window) => {
  const { pipeline, states } = unfinished({ window });
  const count = states.flatMap(({ windows }) => windows).length;
  expect([count - 1, count].map((most) => isWorthPacking(states, most))).toEqual([false, true]);
  const unpacked = unpackWindows([["0"], ["1"], ["2"], ["new"]], structuredClone(packWindows(states)), pipeline);
  expect(unpacked).toEqual([...states, { key: ["new"], windows: [] }]);
});

it.each([
  { window: { ...SESSIONS, maxEvents: 2 } },
  { window: { type: "pair", start: { n: { lt: 1 } }, stop: { n: { gte: 1 } }, maxDuration: "1m" } },
  { aggregates: { all: { list: "n" } } },
])("leaves keys unpacked with %j", (options) => {
  expect(unfinished(options).states.map((state) => isWorthPacking([state], Infinity))).toEqual([false, false, false]);
});
