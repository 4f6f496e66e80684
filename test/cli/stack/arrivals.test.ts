import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { arrivalsOf, countsOf, showArrivals, showCounts, warningsOf } from "../../../cli/stack/arrivals.js";
import { HOUR, MINUTE } from "../../../shared/core/base/duration.js";
import { readControl } from "../../../shared/service/items/control.js";
import { Rig } from "../../support/rig.js";

const configOf = (field) => ({
  pipelines: {
    p: { key: "user", time: "ts", window: { type: "session", gap: "30m" }, aggregates: { total: { sum: field } } },
  },
});

async function controlAfter(rig, lateBy) {
  await rig.ingest(lateBy.map((ms) => ({ user: "a", ts: rig.host.clock - ms, amount: 1 })));
  await rig.pass(2);
  return readControl(rig.stack.dependencies);
}

it("says how late events arrive and which delay would cover them, even after a quiet hour", async () => {
  const rig = new Rig(configOf("amount"));
  await controlAfter(rig, [...range(197).map(() => 800), 4 * MINUTE, 4 * MINUTE, 9 * MINUTE]);
  rig.deploy(rig.config);
  rig.host.clock += HOUR;
  const control = await controlAfter(rig, []);
  expect([arrivalsOf(control).flatMap(showArrivals), warningsOf(control)]).toEqual([
    [
      "  p: of 200 recent events, half within 1s, 99% within 5m, all within 10m",
      "    watermark.delay is 1m; a delay of 10m would cover them.",
    ],
    [],
  ]);
});

it("warns of a field that no event has, until a deploy mends it", async () => {
  const rig = new Rig(configOf("amont"));
  expect(warningsOf(await controlAfter(rig, [0]))).toEqual([
    expect.stringMatching(/^p: .*"amont".*nearest is "amount"/),
  ]);
  rig.deploy(configOf("amount"));
  expect(warningsOf(await controlAfter(rig, [0]))).toEqual([]);
});

it("warns of one side of a fallback", async () => {
  const control = await controlAfter(new Rig(configOf("amont??'0'")), [0]);
  expect(warningsOf(control)).toEqual([expect.stringContaining('"amont"')]);
});

it("counts what each pipeline made of recent events, and warns of one that accepts none", async () => {
  const { p } = configOf("amount").pipelines;
  const pairs = { ...p, aggregates: {}, window: { type: "pair", start: { amount: 1 }, stop: { amount: 2 } } };
  const pipelines = {
    p: { ...p, id: "user" },
    pairs,
    none: { ...p, where: { user: "A" } },
    lost: { ...p, key: "amount.x" },
  };
  const rig = new Rig({ pipelines });
  await controlAfter(rig, [0, 0]);
  const second = rig.beside(rig.config);
  await second.ingest([{ user: "a", ts: rig.host.clock - 9 * HOUR, amount: 1 }]);
  await rig.pass(1);
  const counted = countsOf(await readControl(rig.stack.dependencies));
  expect(counted.map(showCounts)).toEqual([
    "  p: 1 accepted, 0 filtered, 1 duplicate, 1 rejected",
    "  pairs: 2 accepted, 0 filtered, 0 duplicate, 1 rejected",
    "  none: 0 accepted, 3 filtered, 0 duplicate, 0 rejected",
    "  lost: 0 accepted, 0 filtered, 0 duplicate, 3 rejected",
  ]);

  rig.deploy(rig.config);
  rig.host.clock += HOUR;
  const control = await controlAfter(rig, []);
  expect(countsOf(control)).toEqual(counted);
  expect(warningsOf(control).filter((warning) => warning.includes("accepted no"))).toEqual([
    expect.stringMatching(/^none: .*filtered 3.*"where"/),
    expect.stringMatching(/^lost: .*rejected 3/),
  ]);
});
