import { range, uniq } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { setTimers } from "../../../../shared/service/items/timers.js";
import { encodeWork } from "../../../../shared/service/items/work-message.js";
import { sweep, takeWork } from "../../../../shared/service/sweep.js";
import { NOW } from "../../../support/rig.js";
import { DOWN, failing, isHead, sessions, Workbench } from "../workbench.js";

const keysOut = (bench) => bench.take("results").map(({ key }) => key);
const usersOf = (count) => range(count).map((user) => [user, 0]);
const delayed = { p: sessions({ early: { after: "1s" } }) };
const partitionOf = (bench) => ({ pipelineId: bench.idOf(), sealOffset: 0, shard: 0 });
const slowHeads = (bench, ms) => (item) => isHead(item) && Object.assign(bench.host, { clock: NOW + ms });

describe("a timer item that is due", () => {
  it("seals what has ended, moves the timer of what has grown without a write, and keeps the rest", async () => {
    const bench = new Workbench();
    await bench.ingest(["a", 0], ["b", 0], ["c", 1]);
    await bench.sweepAt(0);
    await bench.ingest(["b", 5000]);
    const puts = await bench.callsOf("put", async () =>
      expect(await bench.sweepAt(10_000)).toEqual({ found: 2, fannedOut: 0, watermarks: { [bench.idOf()]: 10_000 } }),
    );
    expect([keysOut(bench), puts.filter(isHead).length, await bench.timers()]).toEqual([
      ["a"],
      1,
      ["c@10001", "b@15000"],
    ]);
  });

  it("keeps just the keys that failed, and merges timers that are alike", async () => {
    const bench = new Workbench();
    await bench.ingest(["a", 0], ["b", 0]);
    const later = (key, due, base) => ({ pk: bench.targetOf(key).pk, due, base });
    const others = [
      later("c", 20_000),
      later("c", 20_000),
      later("c", 20_000, "t"),
      later("c", 20_001),
      later("d", 20_001),
    ];
    await setTimers(bench, partitionOf(bench), [later("a", 0), ...others]);
    bench.before.put = failing((item) => isHead(item) && item.pk.includes('"b"'));
    await bench.sweepAt(10_000);
    expect(await bench.timers()).toEqual(["b@10000", "c@20000", "c@20000", "c@20001", "d@20001"]);
    expect(bench.told.failures).toEqual([{ error: DOWN, pipeline: "p", pk: bench.targetOf("b").pk }]);
  });

  it("fires sooner by as much as a deploy has shortened the lateness, and moves its keys to today's partition", async () => {
    const bench = new Workbench({ p: sessions({ allowedLateness: "5s" }) });
    await bench.ingest(["a", 0], ["b", 0], ["c", 9000]);
    await bench.ingest(["b", 8000]);
    bench.deploy({ p: sessions({ allowedLateness: "1s" }) });
    expect((await bench.sweepAt(5999)).found).toBe(0);
    await bench.sweepAt(6000);
    expect(uniq(await bench.timers())).toEqual(["c@19000", "a@10000", "b@18000"]);
    expect(bench.items(`timers#${bench.idOf()}#5000`)).toMatchObject([{ body: '[["c",0,null]]' }]);
  });

  it("fires no later when a deploy has made the lateness longer", async () => {
    const bench = new Workbench();
    await bench.ingest(["a", 0]);
    bench.deploy({ p: sessions({ allowedLateness: "1h" }) });
    await bench.sweepAt(10_000);
    expect(keysOut(bench)).toEqual(["a"]);
  });
});

describe("a sweep that runs out of time", () => {
  it.each([
    ["timer items", { p: sessions() }, HOUR],
    ["the clock", delayed, 0],
  ])("begins no work on %s, and says so", async (_, pipelines, watermark) => {
    const bench = new Workbench(pipelines);
    await bench.ingest(["a", 0]);
    bench.host.clock += MINUTE;
    await bench.sweepAt(watermark, 30 * SECOND);
    expect([keysOut(bench), bench.told.outOfTime]).toEqual([[], 1]);
  });

  it("says nothing if it finished all that was due", async () => {
    const bench = new Workbench();
    await bench.ingest(["a", 0]);
    bench.before.put = slowHeads(bench, 30 * SECOND);
    await bench.sweepAt(HOUR);
    expect([keysOut(bench), bench.told.outOfTime]).toEqual([["a"], 0]);
  });

  it("keeps the timer of a key that needs more commits, and says so", async () => {
    const bench = new Workbench({ p: sessions() }, { sizes: { ids: 9999, values: 2048, coldWindows: 1, page: 1 } });
    await bench.ingest(...range(10).map((n) => ["a", n * MINUTE]));
    bench.before.put = slowHeads(bench, 30 * SECOND);
    await bench.sweepAt(8 * MINUTE + 10_000);
    expect([keysOut(bench).length, bench.told.outOfTime, await bench.timers()]).toEqual([8, 1, ["a@10000"]]);
    await bench.sweep();
    expect([keysOut(bench).length, bench.told.outOfTime]).toEqual([1, 1]);
  });
});

describe("work on the clock", () => {
  it("is finished in one sweep though it takes several commits", async () => {
    const bench = new Workbench(delayed, { sizes: { ids: 9999, values: 2048, coldWindows: 1, page: 1 } });
    await bench.ingest(...range(10).map((n) => ["a", n * MINUTE]));
    bench.host.clock += 1001;
    expect([(await bench.sweep()).found, keysOut(bench).length]).toEqual([1, 10]);
  });

  it.each([
    [delayed, 2],
    [{ p: sessions(), o: sessions({ late: { after: "1s" }, allowedLateness: "1m" }) }, 2],
    [{ p: sessions({ early: { count: 1 } }) }, 0],
  ])("is looked for by a woken sweep only if a trigger waits for the clock: %#", async (pipelines, queries) => {
    const bench = new Workbench(pipelines);
    expect(await bench.callsOf("due", () => takeWork(bench.services(), '{"wake":true}'))).toHaveLength(queries);
    expect([bench.take("input"), bench.told.lag, bench.told.overdue]).toEqual([[], [], []]);
  });

  it("includes intents, whose failure is reported with their key", async () => {
    const bench = new Workbench();
    await bench.ingest(["a", 0]);
    const { pk } = bench.targetOf("b");
    await bench.plant({ pk, sk: "intent#x", version: 4, clock: { shard: "0", due: NOW } });
    const reads = await bench.callsOf("get", () => bench.sweep());
    expect([reads.flat().filter(isHead), bench.told.failures]).toMatchObject([[], [{ pipeline: "p", pk }]]);
  });
});

describe("more due keys than a sweep takes on", () => {
  async function many(count, pipelines = delayed) {
    const bench = new Workbench(pipelines, { fanOutAfter: 5, deployOverlap: MINUTE });
    await bench.ingest(...usersOf(count));
    bench.host.clock += MINUTE;
    return bench;
  }
  const workIn = (bench) => bench.backend.queues.work.waiting.splice(0).map(({ body }) => body);

  it("go to the work queue, 250 to a message", async () => {
    const bench = await many(260);
    expect(await bench.sweep()).toMatchObject({ found: 260, fannedOut: 255 });
    const counts = [keysOut(bench).length];
    for (const body of workIn(bench)) counts.push((await takeWork(bench.services(), body)) ?? keysOut(bench).length);
    expect(counts).toEqual([5, 250, 5]);
  });

  it("are sealed by the workers", async () => {
    const bench = await many(100, { p: sessions() });
    const { fannedOut } = await bench.sweepAt(HOUR);
    expect(fannedOut + keysOut(bench).length).toBe(100);
    for (const body of workIn(bench)) await takeWork(bench.services(), body);
    expect([keysOut(bench).length, fannedOut > 0]).toEqual([fannedOut, true]);
  });

  it.each([
    [2, 1],
    [3, 0],
  ])("are held back while workers are busy: with %i messages waiting, %i go", async (waiting, fannedOut) => {
    const bench = await many(6);
    await bench.backend.queues.work.send(Array(waiting).fill({ body: "[]" }));
    expect(await bench.sweep()).toMatchObject({ fannedOut });
  });

  it("are all that makes a sweep ask after its workers", async () => {
    const bench = await many(4);
    bench.backend.queues.work.depth = () => Promise.reject(DOWN);
    await bench.sweep();
    expect(bench.told.failures).toEqual([]);
  });

  it("are not even listed once the time for sending is up", async () => {
    expect(await (await many(6)).sweep(20 * SECOND)).toMatchObject({ found: 5, fannedOut: 0 });
  });

  it("are left alone by a worker whose deploy lacks their pipeline", async () => {
    const bench = await many(1);
    await bench.publish(HOUR);
    const timers = { kind: "timers", partition: partitionOf(bench), sks: bench.items("timer").map(({ sk }) => sk) };
    bench.deploy({ other: sessions() });
    for (const work of [timers, { kind: "items", keys: bench.items("head") }])
      await takeWork(bench.services(), encodeWork(work));
    expect(keysOut(bench)).toEqual([]);
  });
});

it("needs no observer for what only metrics tell of", async () => {
  const bench = new Workbench(delayed, { sizes: { ids: 9999, values: 2048, coldWindows: 1, page: 1 } });
  for (const name of ["continued", "outOfTime", "overdue"]) delete bench.services().observer[name];
  await bench.ingest(["a", 0]);
  await bench.sweepAt(10_000);
  await bench.ingest(["a", 5000], ...range(1, 10).map((n) => ["a", n * MINUTE]));
  await bench.handle([bench.message([])], 0);
  bench.host.clock += MINUTE;
  await bench.sweepAt(HOUR, 30 * SECOND);
  bench.before.put = slowHeads(bench, HOUR);
  await bench.sweepAt(HOUR);
  expect([bench.told.failures, bench.headOf("a").sealed.end]).toEqual([[], 7 * MINUTE + 10_000]);
});

it("starts with another source of work each time, so that no backlog keeps the others waiting", async () => {
  const bench = new Workbench(delayed, { shards: 3 });
  const orderAt = async (chance) => {
    bench.host.random = () => chance;
    return (await bench.callsOf("due", () => sweep(bench.services(), false))).map(({ shard }) => shard).join();
  };
  expect([await orderAt(0), await orderAt(0.5)]).toEqual(["0,1,2,retry#0", "2,retry#0,0,1"]);
});

it("does what is due by the stored watermark when it can neither publish one nor send a marker", async () => {
  const bench = new Workbench({ p: sessions() }, { watermarkMaxAge: HOUR });
  await bench.ingest(["a", 0]);
  bench.before = { list: failing((pk) => pk === "reports"), input: failing() };
  await bench.sweepAt(HOUR);
  expect([keysOut(bench), bench.told.failures]).toEqual([["a"], [{ error: DOWN }, { error: DOWN }]]);
});
