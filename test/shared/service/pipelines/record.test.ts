import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { DAY, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { START_OF_TIME } from "../../../../shared/core/base/limits.js";
import { definitionText, idOf } from "../../../../shared/core/config/plan.js";
import { definitionKey } from "../../../../shared/service/items/definitions.js";
import { partitionOf } from "../../../../shared/service/items/format.js";
import { setTimers } from "../../../../shared/service/items/timers.js";
import { aliasesOf, format1IdOf } from "../../../../shared/service/pipelines/format1.js";
import { openKeys } from "../../../../shared/service/pipelines/open-keys.js";
import { forgetDrained, noteRetired } from "../../../../shared/service/pipelines/retire.js";
import { NOW } from "../../../support/rig.js";
import { chainOf, sessions, Workbench } from "../workbench.js";

const p = sessions();
const RULED = { type: "session", gap: "10s", maxEvents: 9 };

/** Deploys, and puts on record what a first event would. */
async function deploy(bench, pipelines, starts = true) {
  bench.deploy(pipelines);
  await bench.services().registry.refresh(starts ? bench.plan.roots : []);
  return bench;
}
const running = (pipelines, settings) => deploy(new Workbench(pipelines, settings), pipelines);
const amend = (bench, name, more) =>
  bench.edit(({ pipelines }) =>
    Object.assign(
      Object.values(pipelines).findLast((one) => one.name === name),
      more,
    ),
  );
const namesIn = async (bench) => Object.values((await bench.control).pipelines).map(({ name }) => name);

describe("a deploy", () => {
  it("puts a chain on record at once, and a pipeline that reads the input with its first event", async () => {
    const bench = await deploy(new Workbench(), { p, q: chainOf("p") }, false);
    expect(await namesIn(bench)).toEqual(["q"]);
    await bench.ingest(["a", 0]);
    expect(await bench.recordOf()).toEqual({
      ...{ name: "p", type: "session", allowedLateness: 0, feeds: ["q"], formerTimerSets: [] },
      ...{ watermark: START_OF_TIME, sealedThrough: START_OF_TIME, timerSet: { sealOffset: 0, lookback: 0 } },
      ...{ lineage: bench.plan.roots[0].lineage, revision: expect.stringMatching(/^.{6}$/) },
    });
  });

  it("writes nothing if it changes nothing, and notes a new chain of an unchanged pipeline", async () => {
    const bench = await running({ p });
    expect(await bench.callsOf("put", () => deploy(bench, { p }))).toEqual([]);
    await deploy(bench, { p, q: chainOf("p") });
    expect((await bench.recordOf()).feeds).toEqual(["q"]);
  });

  it("keeps each former set of timers on record, once", async () => {
    const bench = await running({ p: sessions({ allowedLateness: "11s" }) });
    const setsAfter = async (options) => {
      const { formerTimerSets, timerSet } = await (await deploy(bench, { p: sessions(options) })).recordOf();
      return [...formerTimerSets, timerSet].map(
        ({ sealOffset, lookback }) => `${sealOffset / SECOND}/${lookback / SECOND}`,
      );
    };
    expect(await setsAfter({ window: RULED, allowedLateness: "1s" })).toEqual(["11/0", "11/10"]);
    expect(await setsAfter({})).toEqual(["11/0", "11/10", "0/0"]);
    expect(await setsAfter({ allowedLateness: "11s" })).toEqual(["11/10", "0/0", "11/0"]);
  });

  const reached = { watermark: 50, sealedThrough: 50, newest: { newest: 60 }, pendingNewest: { newest: 70 } };

  it("has a renamed upstream go on from where it was, and its chains forget what they were told", async () => {
    const bench = await running({ o: p, p, q: chainOf("p"), s: chainOf("p"), t: chainOf("o") });
    await amend(bench, "p", reached);
    await amend(bench, "o", { watermark: 99 });
    await amend(bench, "t", { upstream: { closedTo: 5 } });
    await deploy(bench, { o: p, r: p, q: chainOf("r"), u: chainOf("r"), t: chainOf("o") }, false);
    expect(await bench.recordOf("r")).toMatchObject(reached);
    expect([(await bench.recordOf("q")).followsFrom, (await bench.recordOf("t")).upstream]).toEqual([
      undefined,
      undefined,
    ]);
  });

  it("gives another id to a chain whose own is still in use under a renamed upstream", async () => {
    const bench = await running({ p, q: chainOf("p") });
    await amend(bench, "q", { lineage: "other" });
    await deploy(bench, { p, q: chainOf("p") });
    const { id, lineage } = bench.plan.pipelines[1];
    expect(Object.keys((await bench.control).pipelines).slice(1)).toEqual([id, id + lineage]);
  });

  it.each([
    ["r", START_OF_TIME],
    ["o", START_OF_TIME],
    ["other", 50],
  ])(
    "with a hold on %s starts a new upstream at %i, and tells its chain what it has had",
    async (pipeline, watermark) => {
      const bench = await running({ o: p, p: chainOf("o"), q: chainOf("p"), s: chainOf("p") });
      await amend(bench, "p", reached);
      await amend(bench, "s", { watermark: 80 });
      await bench.edit((control) => Object.assign(control, { pipelineHolds: [{ pipeline }] }));
      const [q, s] = [bench.idOf("q"), bench.idOf("s")];
      await deploy(bench, { other: p, o: p, r: chainOf("o"), q: chainOf("r"), s: chainOf("r") });
      const record = await bench.recordOf("r");
      expect([record.watermark, record.takeovers]).toEqual([
        watermark,
        watermark === 50 ? undefined : { [q]: 50, [s]: 80 },
      ]);
    },
  );

  it("keeps the longest wait that timedAt has had, until the new one is as long", async () => {
    const timed = (size, timedAt) => ({
      p: sessions({ window: { type: "tumbling", size } }),
      q: chainOf("p", { timedAt }),
    });
    const bench = await running(timed("3m", "first"));
    const { wait } = (await bench.recordOf("q")).timedAt;
    const waitAfter = async (...args) => (await (await deploy(bench, timed(...args))).recordOf("q")).formerWait;
    expect([await waitAfter("2m", "first"), await waitAfter("2m", "end")]).toEqual(Array(2).fill({ wait, since: NOW }));
    expect(await waitAfter("3m", "first")).toBeUndefined();
  });
});

describe("a chain that is pointed at another pipeline", () => {
  const both = (from) => ({ a: p, b: p, q: chainOf(from) });

  it.each([
    ["the higher watermark if that one was running", both("a"), 70],
    ["the deploy if it is new", { a: p, q: chainOf("a") }, NOW],
  ])("switches at %s", async (_, before, until) => {
    const bench = await running(before);
    await bench.publish(60);
    if (before.b) await amend(bench, "b", { watermark: 70 });
    expect(await (await deploy(bench, both("b"))).recordOf("q")).toMatchObject({
      followsFrom: until,
      formerUpstreams: [{ id: bench.idOf("a"), from: START_OF_TIME, until, leftAt: NOW }],
    });
  });

  it("keeps each earlier stretch when it is pointed back, and through other changes", async () => {
    const bench = await running(both("a"));
    await bench.publish(NOW);
    await deploy(bench, both("b"));
    await bench.publish(NOW + 5);
    await deploy(bench, both("a"));
    await deploy(bench, { ...both("a"), q: chainOf("a", { allowedLateness: "1s" }) });
    expect((await bench.recordOf("q")).formerUpstreams).toMatchObject([{ until: NOW }, { from: NOW, until: NOW + 5 }]);
  });

  it("does not wait for an old upstream that now follows it, at any remove", async () => {
    const bench = await running({ a: p, b: p, old: chainOf("a"), q: chainOf("old") });
    await deploy(bench, { b: p, q: chainOf("b"), between: chainOf("q"), old: chainOf("between") });
    expect((await bench.recordOf("q")).formerUpstreams).toEqual([]);
  });

  it("remembers an old upstream that is removed in the same deploy", async () => {
    const bench = await deploy(await running(both("a")), { b: p, q: chainOf("b") });
    expect((await bench.recordOf("q")).formerUpstreams).toHaveLength(1);
  });

  it("takes a return to a retired pipeline for a rename", async () => {
    const bench = await running(both("a"));
    await amend(bench, "b", { retiredAt: 1 });
    expect((await (await deploy(bench, { b: p, q: chainOf("b") })).recordOf("q")).followsFrom).toBeUndefined();
  });
});

describe("a function's view of the record", () => {
  it("is read again once it is too old, or lacks a pipeline that is starting", async () => {
    const bench = new Workbench({ p }, { watermarkMaxAge: 10 });
    const { registry, plan } = bench.services();
    const reads = async (...args) => (await bench.callsOf("get", () => registry.refresh(...args))).length > 0;
    const foreign = new Workbench({ other: p }).plan.roots;
    expect([await reads(), await reads(foreign), await reads(plan.roots)]).toEqual([true, false, true]);
    bench.host.clock += 9;
    expect([await reads(plan.roots), await reads([], 9)]).toEqual([false, true]);
  });

  it("reads a removed pipeline's definition once, and sweeps it only after the two deploys have overlapped", async () => {
    const bench = await running({ p }, { deployOverlap: 10 });
    const id = bench.idOf();
    const { registry } = (await deploy(bench, { other: p })).services();
    const reads = () => bench.callsOf("get", () => registry.definitionOf(id));
    expect([await reads(), await reads()]).toEqual([[[definitionKey(id)]], []]);
    const ours = () => [id, bench.idOf("other"), "unknown"].map((one) => registry.isOursToSweep(one));
    expect(ours()).toEqual([false, true, true]);
    await amend(bench, "p", { retiredAt: NOW - 9 });
    await registry.refresh();
    expect(ours()[0]).toBe(false);
    bench.host.clock++;
    expect(ours()[0]).toBe(true);
  });
});

const indexed = (bench, key) =>
  bench.plant({
    pk: partitionOf(bench.idOf(), key),
    sk: "head",
    event: { shard: `${bench.idOf()}#0`, due: 1 },
  });

describe("what a deploy has left behind", () => {
  const tidyAt = (bench, age) =>
    bench.edit(async (control) => {
      noteRetired(bench, control, NOW + age);
      await forgetDrained(bench, control, NOW + age);
    });

  it("stays on record for a day, and for as long as it has timers or a removed chain follows it", async () => {
    const bench = await running({ p, q: chainOf("p"), busy: p, idle: p, kept: p });
    await setTimers(bench, { pipelineId: bench.idOf("busy"), sealOffset: 0, shard: 0 }, [{ pk: "[0,0]", due: 0 }]);
    await amend(bench, "kept", { formerUpstreams: [{ id: bench.idOf("idle") }, { id: bench.idOf("busy") }] });
    const busy = bench.idOf("busy");
    await deploy(bench, { kept: p });
    const namesAt = async (age) => (await tidyAt(bench, age)) && (await namesIn(bench)).sort().join();
    expect([await namesAt(0), await namesAt(DAY - 1)]).toEqual(Array(2).fill("busy,idle,kept,p,q"));
    expect([await namesAt(DAY), await namesAt(DAY)]).toEqual(["busy,kept,p", "busy,kept"]);
    expect((await bench.recordOf("kept")).formerUpstreams).toEqual([{ id: busy }]);
  });

  it("is not kept by a chain that is still deployed under its name", async () => {
    const bench = await running({ p, q: chainOf("p") });
    await deploy(bench, { p: sessions({ version: 2 }), q: chainOf("p") });
    expect(await namesIn(bench)).toEqual(["p", "q", "p"]);
    for (const age of [0, DAY]) await tidyAt(bench, age);
    expect(await namesIn(bench)).toEqual(["q", "p"]);
  });

  it("is in use again when a deploy brings it back", async () => {
    const bench = await running({ p });
    await amend(bench, "p", { retiredAt: NOW - 2 * DAY });
    await tidyAt(bench, 0);
    expect(await bench.recordOf()).not.toHaveProperty("retiredAt");
  });

  it("includes sets of timers, which go after ten minutes if they are empty or share today's partitions", async () => {
    const bench = await running({ p });
    await amend(bench, "p", { formerTimerSets: [0, 1, 2].map((sealOffset) => ({ sealOffset, lookback: 9 })) });
    for (const sealOffset of [0, 1])
      await setTimers(bench, { pipelineId: bench.idOf(), sealOffset, shard: 0 }, [{ pk: "[0,0]", due: 0 }]);
    const setsAt = async (age) =>
      (await tidyAt(bench, age)).pipelines[bench.idOf()].formerTimerSets.map((set) => set.sealOffset);
    expect([await setsAt(0), await setsAt(10 * MINUTE - 1), await setsAt(10 * MINUTE)]).toEqual([
      [0, 1, 2],
      [0, 1, 2],
      [1],
    ]);
  });

  it("includes format 1, which goes after ten minutes if its index is empty, and keeps its pipeline till then", async () => {
    const bench = await running({ p, empty: p });
    for (const name of ["p", "empty"]) await amend(bench, name, { format1: {} });
    await indexed(bench, "a");
    await deploy(bench, { empty: p });
    const formatsAt = async (age) =>
      Object.values((await tidyAt(bench, age)).pipelines).map(({ format1 }) => format1?.since);
    expect([await formatsAt(0), await formatsAt(10 * MINUTE - 1)]).toEqual(Array(2).fill([NOW, NOW]));
    expect([await formatsAt(10 * MINUTE), await formatsAt(2 * DAY)]).toEqual(Array(2).fill([NOW, undefined]));
  });
});

it("lists each open key once, however many pages of timers and of format 1's index name it", async () => {
  const bench = await running({ p });
  await amend(bench, "p", { format1: {} });
  const pkOf = (key) => partitionOf(bench.idOf(), key);
  for (const key of range(201)) {
    await indexed(bench, key);
    await setTimers(bench, { pipelineId: bench.idOf(), sealOffset: 0, shard: 0 }, [{ pk: pkOf(key + 200), due: key }]);
  }
  const listed = [];
  for await (const pk of openKeys(bench, bench.idOf())) listed.push(JSON.parse(pk)[1]);
  expect(listed.sort((a, b) => a - b)).toEqual(range(401));
});

describe("a pipeline of format 1", () => {
  const byFunction = sessions({ key: ({ user }) => user });

  async function storing(bench, id, changes, version = 1) {
    const body = JSON.stringify({ ...JSON.parse(definitionText(bench.plan.pipelines[0])), ...changes });
    await bench.plant({ ...definitionKey(id), version, body });
  }

  it.each([
    ["of the same name, type and mode", byFunction, {}, {}, "newer"],
    ["but not if the key is a field", p, {}, {}, undefined],
    ["nor of another mode", byFunction, {}, { discarding: true }, undefined],
    ["nor of another name", byFunction, { name: "o" }, {}, undefined],
    ["nor of another type", byFunction, { type: "pair" }, {}, undefined],
    ["nor a chain", byFunction, { from: "o" }, {}, undefined],
    ["nor a retired one", byFunction, { retiredAt: 1 }, {}, undefined],
    ["nor one that is taken over", byFunction, { lineage: "l" }, {}, undefined],
  ])("is gone on with by one whose key's text differs: %s", async (_, options, record, definition, id) => {
    const bench = new Workbench({ p: options });
    const old = { name: "p", type: "session", ...record };
    for (const one of ["older", "newer"]) await storing(bench, one, definition);
    expect(await format1IdOf(bench, { pipelines: { older: old, newer: old } }, bench.plan.pipelines[0])).toBe(id);
  });

  it("is known by its id, whatever version and upstream it is given now", async () => {
    const bench = new Workbench({ r: p, q: chainOf("r", { version: 2 }) });
    const chain = bench.plan.pipelines[1];
    const id = idOf("q", { ...chain.spec, from: "p", version: undefined });
    expect(await format1IdOf(bench, { pipelines: { [id]: { name: "q", type: "tumbling", from: "p" } } }, chain)).toBe(
      id,
    );
  });

  it("has its aliases on record, and in its stored definition, once a deploy has taken it over", async () => {
    const options = sessions({ aggregates: { a: { sum: "a" } } });
    const bench = await running({ p: options });
    await storing(bench, bench.idOf(), { signatures: ["old"] });
    await deploy(bench, { p: { ...options, allowedLateness: "1s" } });
    const aliases = { old: bench.plan.roots[0].signatures[0] };
    expect([(await bench.recordOf()).aliases, await aliasesOf(bench, bench.idOf())]).toEqual([aliases, aliases]);
    expect(bench.services().registry.asStored(bench.plan.roots[0]).aliases).toEqual(aliases);
  });

  it("has aliases for the signatures that have changed, which later formats keep", async () => {
    const bench = new Workbench({ p: sessions({ aggregates: { a: { sum: "a" }, b: { sum: "b" } } }) });
    const [a, b] = bench.plan.pipelines[0].signatures;
    await storing(bench, "changed", { signatures: [a, "old"] });
    await storing(bench, "same", {});
    await storing(bench, "later", { signatures: [a, "old"], aliases: { x: "y" } }, 2);
    const aliases = await Promise.all(["changed", "same", "later", "none"].map((id) => aliasesOf(bench, id)));
    expect(aliases).toEqual([{ old: b }, undefined, { x: "y" }, undefined]);
  });
});
