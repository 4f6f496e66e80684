import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { START_OF_TIME } from "../../../../shared/core/base/limits.js";
import { readProgressReports } from "../../../../shared/service/items/progress-reports.js";
import { NOW } from "../../../support/rig.js";
import { DOWN, failing, sessions, Workbench } from "../workbench.js";

// Times count from NOW. A bound is written 20 s wider than needed, and a hidden message is back within 482 s.

const [SLACK, RETURN] = [20 * SECOND, 482 * SECOND];
const sent = (...times) => times.map((time) => ({ sentAt: NOW + time }));
const benchOf = (type = "manual") =>
  new Workbench({ p: sessions() }, { batchingWindow: 2 * SECOND, watermark: { type } });
const reportOf = async (bench) => (await readProgressReports(bench))[0];
const boundsOf = async (bench) =>
  (await reportOf(bench)).bounds.map(({ reason, from, until }) => [reason, from + SLACK - NOW, until - SLACK - NOW]);

const end = (bench, summary) =>
  bench.reporter.end(bench.services(), { messages: [], failed: [], markers: [], ...summary });

/** Whether a report is written when `work` is done at this time. */
async function writesAt(bench, time, work) {
  bench.host.clock = NOW + time;
  return (await bench.callsOf("put", work)).some(({ pk }) => pk === "reports");
}
const endWrites = (bench, time, summary) => writesAt(bench, time, () => end(bench, summary));

it.each([
  [49, 70 * SECOND],
  [50, 20 * SECOND],
])("reports %i ordinary messages %i ms after its last report", async (count, interval) => {
  const bench = benchOf();
  expect(await endWrites(bench, 0)).toBe(true);
  expect(await reportOf(bench)).toMatchObject({ at: NOW, marker: START_OF_TIME, handled: [], bounds: [] });
  const messages = sent(...Array(count).fill(interval));
  expect([await endWrites(bench, interval - 1, { messages }), await endWrites(bench, interval)]).toEqual([false, true]);
  expect((await reportOf(bench)).handled).toEqual([[NOW + interval, count]]);
});

it("reports each marker at once, keeps the newest, and adds up the recent traffic", async () => {
  const bench = benchOf();
  for (const time of [0, -5]) await end(bench, { markers: sent(time), messages: sent(0, 0) });
  expect(await reportOf(bench)).toMatchObject({ marker: NOW, handled: [[NOW, 4]] });
  for (const [time, entries] of [
    [94_000, 1],
    [94_001, 0],
  ]) {
    await endWrites(bench, time, { markers: sent(time) });
    expect((await reportOf(bench)).handled).toHaveLength(entries);
  }
});

describe("a batch that has waited", () => {
  it.each([
    [45_000, 0, []],
    [45_001, 0, [["backlog", -88_002, 62_000]]],
    [55_000, 10_000, []],
    [55_001, 10_000, [["backlog", -98_002, 62_000]]],
  ])("%i ms, under a delivery delay of %i, gives the bounds %j", async (age, deliveryDelay, bounds) => {
    for (const kind of ["messages", "markers"]) {
      const bench = benchOf();
      await bench.edit((control) => Object.assign(control, { sweep: { deliveryDelay } }));
      await end(bench, { [kind]: sent(0, -age) });
      expect(await boundsOf(bench)).toEqual(bounds);
    }
  });

  it("reads the control item only if it is old and no sweep is known of, and is bounded if that fails", async () => {
    const bench = benchOf();
    const reads = async (age) => (await bench.callsOf("get", () => end(bench, { messages: sent(-age) }))).length;
    bench.before.get = failing();
    expect([await reads(45_000), await reads(45_001), (await boundsOf(bench)).length]).toEqual([0, 1, 1]);
    bench.before = {};
    await bench.sweep();
    expect(await reads(45_001)).toBe(0);
  });

  it("costs no write while an earlier bound covers it", async () => {
    const bench = benchOf();
    const beginWrites = (time, sentAt) => {
      bench.journal.write(undefined);
      return writesAt(bench, time, () => bench.reporter.begin(bench.services(), sent(sentAt)));
    };
    expect([await beginWrites(0, 0), await beginWrites(0, -100_000)]).toEqual([false, true]);
    expect([await beginWrites(SLACK, -100_000), await beginWrites(SLACK + 1, -90_000)]).toEqual([false, true]);
  });
});

describe("a batch that failed", () => {
  it("is bounded until it is back, in place of the bounds that this covers", async () => {
    const bench = benchOf();
    const boundsAfter = async (time, sentAt) => {
      expect(await endWrites(bench, time, { messages: sent(time), failed: sent(time, sentAt) })).toBe(true);
      return (await boundsOf(bench)).map(([, from, until]) => [from, until - RETURN].join());
    };
    expect([await boundsAfter(0, 0), await boundsAfter(SLACK, -SLACK)]).toEqual([["0,0"], ["0,0"]]);
    expect(await boundsAfter(SLACK + 1, 0)).toEqual(["0,20001"]);
    expect(await boundsAfter(SLACK + 1, -SLACK - 1)).toEqual(["-20001,20001"]);
    expect(await boundsAfter(MINUTE, 0)).toEqual(["-20001,20001", "0,60000"]);
    expect(await boundsAfter(0, -MINUTE)).toEqual(["-20001,20001", "0,60000", "-60000,0"]);
    await endWrites(bench, RETURN + 2 * SLACK + 1, {});
    expect(await boundsOf(bench)).toEqual([["failure", 0, MINUTE + RETURN]]);
  });

  it("stays in the journal until its bound is written, which the next batch does first", async () => {
    const bench = benchOf();
    await bench.reporter.begin(bench.services(), sent(-5, -7));
    bench.before.put = failing();
    expect([await end(bench, { failed: sent(-5) }), bench.journal.read(), bench.told.failures]).toEqual([
      false,
      NOW - 7,
      [{ error: DOWN }],
    ]);
    bench.before = {};
    expect([await endWrites(bench, 0), bench.journal.read(), await end(bench)]).toEqual([true, undefined, true]);
  });

  it("is told of by the next process, if it took its own with it", async () => {
    const bench = benchOf();
    bench.journal.write(NOW - 9);
    await bench.reporter.begin(bench.services(), sent(0));
    expect([await boundsOf(bench), bench.journal.read()]).toEqual([[["failure", -9, RETURN]], NOW - 9]);
  });
});

describe("the newest event time", () => {
  const ingestWrites = (bench, time, ...times) =>
    writesAt(bench, time, () => bench.handle([bench.message(times.map((ts) => ({ user: "a", ts })))]));

  it("is reported at once if it has leapt a minute, and otherwise in 20 seconds", async () => {
    const bench = benchOf("event");
    const writes = [
      await ingestWrites(bench, 0, 5, 0),
      await ingestWrites(bench, 1, MINUTE + 5),
      await ingestWrites(bench, 2, MINUTE + 6),
    ];
    expect([writes, await ingestWrites(bench, 3, 0)]).toEqual([[true, false, true], false]);
    expect([await ingestWrites(bench, 20_002), await ingestWrites(bench, 40_002)]).toEqual([true, false]);
    expect((await reportOf(bench)).newestTimes).toEqual({ p: { newest: MINUTE + 6, at: NOW + 3 } });
  });

  it("is not reported under another watermark", async () => {
    const bench = benchOf();
    await ingestWrites(bench, 0, 5);
    expect((await reportOf(bench)).newestTimes).toEqual({});
  });
});
