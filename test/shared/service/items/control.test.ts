import { expect, it } from "vitest";
import { START_OF_TIME } from "../../../../shared/core/base/limits.js";
import { UnavailableError } from "../../../../shared/ports/host.js";
import { decodeControl, readControl, requestsOf, updateControl } from "../../../../shared/service/items/control.js";
import { Workbench } from "../workbench.js";

const timerSet = { sealOffset: 10, lookback: 0 };
const record = { name: "p", allowedLateness: 10, feeds: [], watermark: 100, sealedThrough: 95, timerSet };
const itemIn = (bench) => bench.backend.table.peek({ pk: "control", sk: "watermarks" });

async function stored(more) {
  const bench = new Workbench();
  const pipelines = { id: { ...record, formerTimerSets: [], ...more } };
  await bench.edit((control) => Object.assign(control, { pipelines, shards: 2, sweep: { upTo: 50 } }));
  return bench;
}

it("stores a record under its released names, and gives it back", async () => {
  const more = {
    formerTimerSets: [{ sealOffset: 7, lookback: 3, retiredAt: 1 }],
    newest: { newest: 1, at: 2 },
    pendingNewest: { newest: 3, at: 4 },
  };
  const bench = await stored(more);
  await bench.edit((control) => Object.assign(control, { statistics: { p: {} } }));
  const { pipelines, tallies } = JSON.parse(itemIn(bench).body);
  expect([pipelines.id, tallies]).toEqual([
    {
      ...{ name: "p", allowedLateness: 10, feeds: [], watermark: 100, floor: 95 },
      ...{ seen: more.newest, sighted: more.pendingNewest },
      lanes: [
        { trail: 7, reach: 3, retiredAt: 1 },
        { trail: 10, reach: 0 },
      ],
    },
    { p: {} },
  ]);
  expect(await bench.control).toMatchObject({ pipelines: { id: { ...record, ...more } }, statistics: { p: {} } });
});

it("works out what format 1 did not store", () => {
  const pipelines = {
    a: { name: "p", watermark: 100, allowedLateness: 10 },
    b: { name: "q", from: "p", watermark: START_OF_TIME, allowedLateness: 5 },
  };
  const control = decodeControl({ version: 1, body: JSON.stringify({ pipelines }) });
  expect(control.pipelines.a).toEqual({
    ...{ ...pipelines.a, feeds: ["q"], format1: {}, sealedThrough: 90 },
    ...{ timerSet, formerTimerSets: [] },
  });
  expect(control.pipelines.b).toMatchObject({ feeds: [], sealedThrough: START_OF_TIME });
});

it("seals as far as the watermark less the lateness, and takes nothing back when that is raised", async () => {
  const bench = await stored();
  await bench.publish(200);
  await bench.edit(({ pipelines }) => Object.assign(pipelines.id, { allowedLateness: 1000 }));
  expect((await bench.recordOf()).sealedThrough).toBe(190);
});

const editing = (change) => (control) => Object.assign(control.pipelines.id, change);
const values = (watermark, through) =>
  `watermark ${watermark}, sealedThrough ${through}, watermark before 100, before 95`;

it.each([
  [`sealedThrough never passes the watermark: ${values(100, 101)}`, editing({ sealedThrough: 101 })],
  [`a pipeline's watermark never falls: ${values(99, 95)}`, editing({ watermark: 99 })],
  [`a pipeline's sealedThrough never falls: ${values(100, 94)}`, editing({ sealedThrough: 94 })],
  ["the number of shards never falls: from 2, to 1", (control) => control.shards--],
  ["the input's progress never falls: from 50, to 49", (control) => control.sweep.upTo--],
  ["the input's progress never falls: from 50, to -Infinity", (control) => delete control.sweep],
])("writes nothing that would break the rule that %s", async (rule, change) => {
  const bench = await stored();
  const before = itemIn(bench);
  await expect(bench.edit(change)).rejects.toThrow(rule);
  expect(itemIn(bench)).toBe(before);
});

it("writes nothing when nothing has changed, unless that upgrades the format", async () => {
  const bench = await stored();
  expect(await bench.callsOf("put", () => updateControl(bench, () => {}))).toEqual([]);
  await bench.table.put({ ...itemIn(bench), version: 2 });
  await updateControl(bench, (control) => control.shards++, { keepsFormat: true });
  expect(itemIn(bench).version).toBe(2);
  await updateControl(bench, () => {});
  expect(itemIn(bench).version).toBe(3);
});

it("starts an empty table in the oldest format for an operator, who cannot know the release", async () => {
  const bench = new Workbench();
  await updateControl(bench, () => {}, { keepsFormat: true });
  expect([itemIn(bench).version, await readControl(bench)]).toEqual([1, { pipelines: {}, shards: 0, holds: {} }]);
});

it("makes its change again after a rival's, and gives up after 20 tries", async () => {
  const bench = await stored();
  let rivals = 19;
  bench.before.put = () => rivals-- > 0 && bench.edit((control) => control.shards++);
  expect((await updateControl(bench, (control) => control.shards++)).shards).toBe(22);
  rivals = 20;
  const error = await updateControl(bench, (control) => control.shards++).catch((error) => error);
  expect([error instanceof UnavailableError, error.message]).toEqual([true, expect.stringContaining("kept changing")]);
});

it("lists the manual watermarks that wait, oldest first", () => {
  expect([requestsOf({}), requestsOf({ requested: 3, requestedBefore: [1, 2] })]).toEqual([[], [1, 2, 3]]);
});
