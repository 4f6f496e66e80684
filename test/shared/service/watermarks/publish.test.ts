import { describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { START_OF_TIME } from "../../../../shared/core/base/limits.js";
import { writeProgressReport } from "../../../../shared/service/items/progress-reports.js";
import { setTimers } from "../../../../shared/service/items/timers.js";
import { publishWatermarks } from "../../../../shared/service/watermarks/publish.js";
import { NOW } from "../../../support/rig.js";
import { chainOf, sessions, Workbench } from "../workbench.js";

const p = sessions();

async function started(pipelines, watermark = { type: "manual" }, settings = {}) {
  const bench = new Workbench(pipelines, { watermark, ...settings });
  await bench.services().registry.refresh(bench.plan.roots);
  return bench;
}

const report = (bench, more, name = "i") =>
  writeProgressReport(bench, name, {
    at: bench.host.clock,
    marker: START_OF_TIME,
    handled: [],
    bounds: [],
    newestTimes: {},
    ...more,
  });

/** Publishes at a time after NOW, with the input processed up to another. */
async function publishAt(bench, time, upTo = time, isScheduled = true) {
  bench.host.clock = NOW + time;
  await report(bench, { marker: NOW + upTo }, "markers");
  await publishWatermarks(bench.services(), isScheduled);
  return bench.control;
}

const set = (bench, more) => bench.edit((control) => Object.assign(control, more));
const amend = (bench, name, more) => bench.edit(({ pipelines }) => Object.assign(pipelines[bench.idOf(name)], more));
const watermarkOf = async (bench, name) => (await bench.recordOf(name)).watermark;
const timer = (bench, due, sealOffset = 0, name = "p") =>
  setTimers(bench, { pipelineId: bench.idOf(name), sealOffset, shard: 0 }, [{ pk: "[0,0]", due }]);
const clearTimers = (bench) => Promise.all(bench.items("timer").map((item) => bench.table.delete(item)));

describe("a sweep", () => {
  it("publishes how far the input is processed, tells the lag, and takes nothing back", async () => {
    const bench = await started({ p, q: chainOf("p") }, { type: "clock", delay: "1s" });
    await publishWatermarks(bench.services(), true);
    const { sweep } = await publishAt(bench, 50, 20);
    expect(sweep).toEqual({ at: NOW + 50, queued: 0, roots: ["p"], type: "clock", delay: SECOND, upTo: NOW + 20 });
    await publishAt(bench, 60, 10);
    expect([await watermarkOf(bench), bench.told.lag]).toEqual([NOW + 20 - SECOND - 1, [{ ms: 30 }, { ms: 40 }]]);
  });

  it("counts messages in flight with those that wait", async () => {
    const bench = await started({ p });
    bench.backend.queues.input.depth = async () => ({ waiting: 2, inFlight: 3 });
    expect((await publishAt(bench, 0)).sweep.queued).toBe(5);
  });

  it("plans ahead only if it was scheduled, and remembers a wake while its marker may be gathered", async () => {
    const bench = await started({ p });
    expect([(await publishAt(bench, 0, 0, false)).wakes, (await publishAt(bench, 0)).wakes]).toEqual([
      undefined,
      { at: [], until: NOW + 2 * MINUTE },
    ]);
    await set(bench, { wakes: { at: [NOW, NOW + 1] } });
    expect((await publishAt(bench, 20 * SECOND)).wakes.at).toEqual([NOW + 1]);
  });

  it("forgets a retired pipeline, and deletes old reports, only if it was scheduled", async () => {
    const bench = await started({ p, old: p });
    await amend(bench, "old", { retiredAt: NOW - DAY });
    await report(bench, { newestTimes: { p: { newest: 1, at: NOW } } });
    bench.deploy({ p });
    const leftBy = async (isScheduled) => [
      Object.keys((await publishAt(bench, HOUR, HOUR, isScheduled)).pipelines).length,
      bench.items("reports").length,
    ];
    expect([await leftBy(false), await leftBy(true), (await bench.recordOf()).newest]).toEqual([
      [2, 2],
      [1, 1],
      undefined,
    ]);
  });
});

describe("a manual watermark", () => {
  const request = (watermark, at) => ({ watermark, at: NOW + at });

  it("is published once all that was sent before it is processed, even before a pipeline's first event", async () => {
    const bench = new Workbench();
    expect((await publishAt(bench, 0)).pipelines).toEqual({});
    await set(bench, { requestedBefore: [request(10, 1), request(20, 2), request(30, 3)], requested: request(40, 4) });
    expect(await publishAt(bench, 9, 2)).toMatchObject({
      requestedBefore: [request(30, 3)],
      requested: request(40, 4),
    });
    expect(await watermarkOf(bench)).toBe(20);
    expect([(await publishAt(bench, 9, 3)).requestedBefore, await watermarkOf(bench)]).toEqual([undefined, 30]);
  });

  it("waits for the last hold on the stack to lapse, and for what was sent under it", async () => {
    const bench = await started({ p });
    await set(bench, { requested: request(10, 0), holds: { load: NOW + 5, brief: NOW + 1 }, releasedAt: NOW + 2 });
    expect(await publishAt(bench, 4)).toMatchObject({ sweep: { heldBy: "hold" }, releasedAt: NOW + 2 });
    expect([(await publishAt(bench, 5)).holds, await watermarkOf(bench)]).toEqual([{}, START_OF_TIME]);
    await publishAt(bench, 6);
    expect(await watermarkOf(bench)).toBe(10);
  });

  it("is kept for a pipeline that is held, until the input is processed past that hold", async () => {
    const bench = await started({ p, free: p, ahead: p });
    await amend(bench, "ahead", { watermark: 10 });
    await set(bench, {
      requested: request(10, 0),
      pipelineHolds: ["p", "ahead"].map((pipeline) => ({ pipeline, until: NOW + 5 })),
    });
    const stateAt = async (time) =>
      Object.values((await publishAt(bench, time)).pipelines).map((one) => `${one.watermark} ${one.heldRequest}`);
    expect([await stateAt(0), await stateAt(5)]).toEqual(
      Array(2).fill([`${START_OF_TIME} 10`, "10 undefined", "10 undefined"]),
    );
    expect(await stateAt(6)).toEqual(Array(3).fill("10 undefined"));
  });
});

describe("the newest event time", () => {
  const EVENT = { type: "event", delay: "0s", idle: "1d" };
  const newest = (time, at) => ({ newest: time, at: NOW + at });

  it("counts once all that was queued beside it is processed, and is not replaced while it waits", async () => {
    const bench = await started({ p }, EVENT);
    const timesAt = async (upTo) => {
      await publishAt(bench, 99, upTo);
      const record = await bench.recordOf();
      return [record.newest, record.pendingNewest];
    };
    expect(await timesAt(0)).toEqual([undefined, undefined]);
    await report(bench, { newestTimes: { p: newest(100, 3), other: newest(999, 0) } });
    await report(bench, { newestTimes: { [bench.idOf()]: newest(50, 5) } }, "of release 0.1.0");
    expect(await timesAt(4)).toEqual([undefined, newest(100, 5)]);
    await report(bench, { newestTimes: { p: newest(200, 9) } });
    expect([await timesAt(4), await timesAt(5), await watermarkOf(bench)]).toEqual([
      [undefined, newest(100, 5)],
      [newest(100, 5), newest(200, 9)],
      99,
    ]);
    await report(bench, { newestTimes: { p: newest(7, 20) } });
    expect(await timesAt(20)).toEqual([newest(200, 20), undefined]);
  });

  it("is taken to be the watermark after a deploy from another type", async () => {
    const bench = await started({ p }, EVENT);
    await bench.publish(70);
    await publishAt(bench, 9, 5);
    expect((await bench.recordOf()).newest).toEqual(newest(70, 5));
  });

  it("of a renamed upstream moves the old one too, and no other", async () => {
    const bench = await started(
      { o: p, lone: p, other: p, q: chainOf("o"), r: chainOf("o"), s: chainOf("other") },
      EVENT,
    );
    bench.deploy({ p, lone: p, other: p, q: chainOf("p"), s: chainOf("other") });
    await report(bench, { newestTimes: { p: newest(100, 0), lone: newest(200, 0) } });
    await publishAt(bench, 0);
    expect([await watermarkOf(bench, "o"), await watermarkOf(bench, "other")]).toEqual([99, START_OF_TIME]);
  });

  it("keeps its report until the control item has it", async () => {
    const bench = await started({ p, other: p }, EVENT);
    await amend(bench, "p", { newest: newest(1, 0), pendingNewest: newest(100, DAY) });
    await report(bench, { newestTimes: { p: newest(100, 0) } }, "noted");
    await report(bench, { newestTimes: { p: newest(101, 0), [bench.idOf()]: newest(1, 0) } }, "newer");
    await publishAt(bench, HOUR);
    expect(bench.items("reports").map(({ sk }) => sk)).toEqual(["newer", "markers"]);
  });
});

describe("a chain's watermark", () => {
  async function chained(q = chainOf("p"), upstream = p) {
    const bench = await started({ p: upstream, q }, undefined, { chainDelay: 10 });
    await bench.publish(MINUTE);
    await publishAt(bench, 0);
    return bench;
  }
  const after = async (bench, time) => (await publishAt(bench, time)) && watermarkOf(bench, "q");

  it("follows what its upstream had sealed a while ago, and looks at no timer while that stands still", async () => {
    const bench = await chained();
    await bench.publish(2 * MINUTE);
    expect([await after(bench, 9), await after(bench, 10), await after(bench, 20)]).toEqual([
      START_OF_TIME,
      MINUTE,
      2 * MINUTE,
    ]);
    expect(await bench.callsOf("list", () => publishAt(bench, 30, 30, false))).toEqual(["reports"]);
  });

  it.each([
    ["short of the earliest timer", chainOf("p"), p, 5000, 4999],
    ["1 ms further back for sessions", { from: "p", window: p.window }, p, HOUR, MINUTE - 1],
    [
      "a gap behind under session rules",
      chainOf("p"),
      sessions({ window: { ...p.window, maxEvents: 9 } }),
      HOUR,
      50_000,
    ],
  ])("stops %s", async (_, chain, upstream, due, watermark) => {
    const bench = await chained(chain, upstream);
    await timer(bench, due);
    expect(await after(bench, 10)).toBe(watermark);
  });

  it.each([
    ["its upstream is being upgraded", (bench) => amend(bench, "p", { format1: {} })],
    ["it is held", (bench) => set(bench, { pipelineHolds: [{ pipeline: "q", until: NOW + HOUR }] })],
  ])("stands still while %s", async (_, trouble) => {
    const bench = await chained();
    await trouble(bench);
    expect(await after(bench, 10)).toBe(START_OF_TIME);
  });

  it("waits a day for an upstream that it has left, and for no other chain's", async () => {
    const bench = await started({ p, o: p, n: p, q: chainOf("p"), r: chainOf("n") });
    await amend(bench, "q", { formerUpstreams: [{ id: bench.idOf("o"), from: 0, until: 0, leftAt: NOW }] });
    await amend(bench, "p", { watermark: 90 });
    await amend(bench, "o", { watermark: 50 });
    await timer(bench, 40, 0, "o");
    const watermarks = [
      await after(bench, 0),
      await after(bench, DAY - 1),
      await after(bench, DAY),
      await after(bench, DAY),
    ];
    expect(watermarks).toEqual([START_OF_TIME, 39, 50, 90]);
  });

  it("follows its upstream once it is removed, to close its own windows", async () => {
    const bench = await started({ p, o: p, q: chainOf("p") });
    await amend(bench, "p", { watermark: 90 });
    bench.deploy({ p, o: p });
    expect([await after(bench, 0), await after(bench, 0)]).toEqual([START_OF_TIME, 90]);
  });

  it("keeps a former wait until the last writer has gone, and what that one sealed is delivered", async () => {
    const bench = await chained({ from: "p", window: p.window });
    await amend(bench, "q", { formerWait: { wait: 5000, since: NOW } });
    const waitAt = async (time) => (await publishAt(bench, time)) && (await bench.recordOf("q")).formerWait;
    expect([await waitAt(10 * MINUTE - 10), await watermarkOf(bench, "q")]).toEqual([
      { wait: 5000, since: NOW },
      54_999,
    ]);
    await timer(bench, MINUTE + 1);
    expect((await waitAt(10 * MINUTE)).through).toBe(MINUTE);
    await bench.publish(HOUR);
    await clearTimers(bench);
    await timer(bench, MINUTE + 2);
    expect(await waitAt(11 * MINUTE)).toBeUndefined();
  });
});

describe("overdue work", () => {
  const overdueAt = async (bench, time) => {
    const { overdue } = await publishAt(bench, time);
    expect(bench.told.overdue.at(-1)).toEqual({ ms: overdue ? NOW + time - overdue.since : 0, ...overdue });
    return overdue && `${overdue.pipeline} ${overdue.cause} ${overdue.since - NOW}`;
  };
  const head = (bench, key, shard, due, retry) =>
    bench.plant({
      pk: bench.targetOf(key).pk,
      sk: "head",
      body: JSON.stringify({ retry }),
      clock: { shard, due: NOW + due },
    });

  it("is a timer that a sweep has left, from that sweep on, until all that were due then have gone", async () => {
    const bench = await started({ p: sessions({ allowedLateness: "1s" }) });
    await bench.publish(100);
    await timer(bench, 100, SECOND);
    expect([await overdueAt(bench, 1), await overdueAt(bench, 2)]).toEqual([undefined, "p windows 1"]);
    await bench.publish(200);
    expect(await overdueAt(bench, 3)).toBe("p windows 1");
    await clearTimers(bench);
    await timer(bench, 101, SECOND);
    expect(await overdueAt(bench, 4)).toBe("p windows 3");
    await clearTimers(bench);
    await timer(bench, 201, SECOND);
    expect(await overdueAt(bench, 5)).toBeUndefined();
  });

  it("is work on the clock that is two minutes late, named by its id if its pipeline is off the record", async () => {
    const bench = await started({ p });
    await head(bench, "a", "0", 0);
    expect([await overdueAt(bench, 2 * MINUTE - 1), await overdueAt(bench, 2 * MINUTE)]).toEqual([
      undefined,
      "p clock 0",
    ]);
    await bench.plant({ pk: '["gone#1","a"]', sk: "head", clock: { shard: "0", due: NOW - 1 } });
    expect(await overdueAt(bench, 2 * MINUTE)).toBe("gone#1 clock -1");
  });

  it("is the oldest retry, though it is not due, but no head that has lost its retry or gone", async () => {
    const bench = await started({ p });
    await head(bench, "a", "retry#0", HOUR);
    await head(bench, "b", "retry#0", HOUR, [NOW + 5, NOW + HOUR, "results"]);
    await head(bench, "c", "retry#0", DAY, [NOW + 3, NOW + DAY, "rejects"]);
    expect([await overdueAt(bench, 2), await overdueAt(bench, 3), await overdueAt(bench, 9)]).toEqual([
      undefined,
      "p rejects 3",
      "p rejects 3",
    ]);
    await publishAt(bench, 0, 0, false);
    expect((await bench.control).overdue).toBeDefined();
  });

  it("is an upgrade that has taken over twelve minutes", async () => {
    const bench = await started({ p });
    await amend(bench, "p", { format1: {} });
    await bench.plant({ pk: "k", sk: "head", event: { shard: `${bench.idOf()}#0`, due: 0 } });
    const found = [
      await overdueAt(bench, 0),
      await overdueAt(bench, 12 * MINUTE - 1),
      await overdueAt(bench, 12 * MINUTE),
    ];
    expect(found).toEqual([undefined, undefined, `p upgrade ${12 * MINUTE}`]);
  });
});
