import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { inspectKey, listOpenKeys } from "../../../shared/client/inspect.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { itemOf } from "../../../shared/ports/table/shape.js";
import format1Config from "../../fixtures/format-1/config.js";
import { manual, NOW, Rig } from "../../support/rig.js";

const own = { init: () => 0, add: (sum, { n }) => sum + n, merge: (a, b) => a + b, result: (sum) => sum };

it("shows the sessions that a key's rules make so far, whatever the order of arrival", async () => {
  const window = { type: "session", gap: "1h", startOn: { step: "login" } };
  const rig = new Rig(manual({ time: "ts", timeFormat: "ms", window, aggregates: { own, all: { list: "n" } } }));
  for (const n of [4, 1, 3, 2]) await rig.ingest([{ user: "ann", ts: NOW + n, n, step: n === 3 ? "login" : "view" }]);
  const access = rig.stack.dependencies;
  expect(await inspectKey(access, "ann", access.plan)).toMatchObject([
    { count: 2, values: { own: 3, all: [1, 2] } },
    { count: 2, values: { own: 7, all: [3, 4] } },
  ]);
  expect((await listOpenKeys(access, { limit: 1 })).keys).toMatchObject([
    [{ values: { all: [1, 2] } }, { values: { all: [3, 4] } }],
  ]);
});

it("shows the same windows of a format 1 table before and after this release is deployed to it", async () => {
  const { items, clock } = JSON.parse(readFileSync("test/fixtures/format-1/table.json", "utf8"));
  // With no version, format 1 signed an aggregate of one's own differently from this release.
  const { sessions: spec } = format1Config.pipelines;
  const unversioned = { ...spec, aggregates: { ...spec.aggregates, own } };
  const config = { ...format1Config, pipelines: { ...format1Config.pipelines, sessions: unversioned } };
  for (const item of items) if (item.pk === "definitions") item.body = item.body.replace(',"version":1', "");
  const rig = new Rig(config);
  rig.host.clock = clock;
  for (const item of items) await rig.backend.table.put(itemOf(item));
  const sessions = async () => {
    const { keys } = await listOpenKeys(rig.stack.dependencies, { limit: 100, plan: createPlan(config) });
    return keys.flat().filter(({ pipeline }) => pipeline === "sessions");
  };
  const before = await sessions();
  const whole = before.filter(({ truncated }) => !truncated).map(({ values }) => values);
  expect(whole).not.toEqual([]);
  expect(whole.map(({ own }) => own)).toEqual(whole.map(({ list }) => list.reduce((a, b) => a + b)));
  await rig.stack.sweep();
  expect(new Set(await sessions())).toEqual(new Set(before));
});

it("shows a ruled session as ended once an event, a later session or the watermark has ended it", async () => {
  const window = { type: "session", gap: "10s", endOn: { step: "logout" } };
  const rig = new Rig(manual({ window, allowedLateness: "1h" }));
  const statesAfter = async (...events) => {
    await rig.ingest(events.map((event) => ({ user: "ann", ...event })));
    return (await inspectKey(rig.stack.dependencies, "ann")).map(({ state, endedBy }) => `${state} ${endedBy}`);
  };
  expect(await statesAfter({ ts: 1 })).toEqual(["open undefined"]);
  expect(await statesAfter({ ts: 2, step: "logout" })).toEqual(["complete end"]);
  expect(await statesAfter({ ts: 20 }, { ts: 40 })).toEqual(["complete end", "complete gap", "open undefined"]);
  await rig.closeAt(50_000);
  expect((await statesAfter()).at(-1)).toBe("open undefined");
  await rig.closeAt(50_001);
  expect((await statesAfter()).at(-1)).toBe("complete gap");
});
