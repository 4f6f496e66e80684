import { expect, it } from "vitest";
import { Forecast } from "../../../cli/sending/forecast.js";
import { HOUR, MINUTE } from "../../../shared/core/base/duration.js";
import { NOW, Rig } from "../../support/rig.js";

const CONFIG = {
  pipelines: { p: { key: "user", time: "ts", window: { type: "session", gap: "30m" }, allowedLateness: "10m" } },
};

async function warningsOf({ stack: { dependencies } }, events, checked = undefined) {
  const forecast = new Forecast(dependencies, dependencies.plan, checked);
  await forecast.add(events);
  return forecast.warnings;
}

it("foretells the rejects that the stack then makes", async () => {
  const rig = new Rig(CONFIG);
  await rig.ingest([{ user: "first", ts: NOW }]);
  await rig.stack.settle();
  const lastOnTime = NOW - 41 * MINUTE;
  const times = [NOW, lastOnTime, lastOnTime - 1, NOW - 9 * HOUR, NOW + 2 * HOUR];
  const events = [...times.map((ts, at) => ({ user: `u${at}`, ts })), { ts: NOW }];
  expect(await warningsOf(rig, events)).toEqual([
    expect.stringMatching(/^p: 2 events will be rejected as late.*2025-12-31T23:58:59.999Z.*--now/),
    expect.stringMatching(/^p: 1 event will be rejected as future/),
    expect.stringMatching(/^p: 1 event will be rejected as no_key/),
  ]);
  await rig.ingest(events);
  expect((await rig.take("rejects")).map(({ reason }) => reason).sort()).toEqual(["future", "late", "late", "no_key"]);
});

it("warns that history races the clock on a pipeline that has yet to start, unless it is held", async () => {
  const history = [{ user: "ann", ts: NOW - 9 * HOUR }];
  expect(await warningsOf(new Rig(CONFIG), history)).toEqual([expect.stringMatching(/may be rejected.*--backfill/)]);
  expect(await warningsOf(new Rig(CONFIG), history, { shift: 0 })).toEqual([]);
  expect(await warningsOf(new Rig({ ...CONFIG, watermark: { type: "manual" } }), history)).toEqual([]);
});
