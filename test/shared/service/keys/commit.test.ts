import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { emptyWindow } from "../../../../shared/core/machine/window.js";
import { OutOfTimeError } from "../../../../shared/ports/host.js";
import { commitAll } from "../../../../shared/service/keys/commit.js";
import { eraseKey, holdsState } from "../../../../shared/service/keys/erase.js";
import { NOW } from "../../../support/rig.js";
import { chainOf, DOWN, failing, isHead, sessions, Workbench } from "../workbench.js";

const TINY = { sizes: { ids: 560, values: 60, coldWindows: 2048, page: 2048 } };
const listing = () => new Workbench({ p: sessions({ aggregates: { all: { list: "text" } } }) }, TINY);
const long = (ts) => ({ user: "a", ts, text: "x".repeat(80) });
const enqueue = async (draft) => draft.enqueue({ to: "rejects", body: { id: "r" } });
const changeOf = (bench, key, more) => ({
  target: bench.targetOf(key),
  cover: { by: "nothing" },
  edit: enqueue,
  ...more,
});
const commit = (bench, changes, options) => commitAll(bench.services(), changes, { until: Infinity, ...options });
const statesOf = (settled) => settled.map(({ state }) => state);

/** Has a rival give the head another token just before each of the next writes of it. */
function rivalFor(bench, writes, msEach = 0) {
  let left = writes;
  bench.before.put = (item) => {
    if (!isHead(item) || left-- <= 0) return;
    bench.host.clock += msEach;
    const head = bench.backend.table.peek(item) ?? { ...item, body: '{"watermark":0}' };
    return bench.backend.table.put({ ...head, token: bench.host.token() });
  };
}

describe("a commit", () => {
  it("reads at half price only the first time, and only for events", async () => {
    const bench = new Workbench();
    const staleness = () =>
      bench.calls
        .splice(0)
        .flatMap(([call, keys, options]) => (call === "get" && keys.some(isHead) ? options.mayBeStale : []));
    rivalFor(bench, 1);
    await bench.ingest(["a", 0]);
    expect(staleness()).toEqual([true, false]);
    await bench.sweepAt(NOW);
    await commit(bench, [changeOf(bench, "b")]);
    expect(staleness()).toEqual([false, false]);
  });

  it("does not read a head that is at hand, and writes one that is unchanged only to fence a writer", async () => {
    const bench = new Workbench();
    const [{ item }] = await commit(bench, [changeOf(bench, "a")]);
    const callsFor = async (fences) => {
      bench.calls.length = 0;
      const [settled] = await commit(bench, [changeOf(bench, "a", { known: { item }, fences })]);
      return [bench.calls.map(([call]) => call), settled.item === item];
    };
    expect([await callsFor(), await callsFor([null]), await callsFor([item.token])]).toEqual([
      [[], true],
      [[], true],
      [["put"], false],
    ]);
  });

  it("backs off longer after each conflict, and is deferred once its time is up", async () => {
    const bench = new Workbench();
    const waits = [];
    Object.assign(bench.host, { random: () => 1, sleep: async (ms) => waits.push(ms) });
    rivalFor(bench, 9, SECOND);
    expect(statesOf(await commit(bench, [changeOf(bench, "a")], { until: NOW + 3 * SECOND }))).toEqual(["deferred"]);
    expect(waits).toEqual([10, 20]);
  });

  it("is made again in a later slice if it was deferred", async () => {
    const bench = new Workbench();
    rivalFor(bench, 2, 3 * SECOND);
    expect([await bench.ingest(["a", 0]), bench.counts.accepted, bench.told.failures]).toEqual([[], 1, []]);
  });

  it("sets a timer for a pipeline that has left the record, which has sealed nothing", async () => {
    const bench = new Workbench();
    const edit = async ({ key }) => key.windows.items.push(emptyWindow(key.definition, { start: 0, end: 9 }, 0));
    expect(statesOf(await commit(bench, [changeOf(bench, "a", { edit })]))).toEqual(["committed"]);
  });

  it("has its first round however late, and gives up after 200 on a clock that stands still", async () => {
    const bench = new Workbench();
    expect(statesOf(await commit(bench, [changeOf(bench, "a")], { until: 0 }))).toEqual(["committed"]);
    rivalFor(bench, 200);
    expect((await commit(bench, [changeOf(bench, "b")]))[0].error).toBeInstanceOf(OutOfTimeError);
    rivalFor(bench, 199);
    expect(statesOf(await commit(bench, [changeOf(bench, "c")]))).toEqual(["committed"]);
  });

  it("keeps the outcome of each key that was settled before a shared read failed", async () => {
    const bench = new Workbench();
    const own = new Error("own");
    rivalFor(bench, 1);
    bench.before.get = failing((keys) => keys.length === 1);
    const changes = [
      changeOf(bench, "a"),
      changeOf(bench, "b"),
      changeOf(bench, "c", { edit: () => Promise.reject(own) }),
    ];
    expect(await commit(bench, changes)).toMatchObject([
      { state: "failed", error: DOWN },
      { state: "committed" },
      { error: own },
    ]);
  });

  it.each([
    [5 * SECOND, ["committed", "committed"]],
    [5 * SECOND + 1, ["committed", "deferred"]],
  ])("begins no edit after a user's function has taken over five seconds: %i ms", async (ms, states) => {
    const own = { init: () => 0, add: () => 0, merge: () => 0, result: () => 0 };
    const bench = new Workbench({ p: sessions({ aggregates: { plain: { sum: "n" }, own } }), q: sessions() });
    const edit = async () => {
      await null;
      bench.host.clock += ms;
    };
    const changes = [changeOf(bench, "a", { edit }), { ...changeOf(bench, "b"), target: bench.targetOf("b", "q") }];
    expect(statesOf(await commit(bench, changes, { until: 0 }))).toEqual(states);
  });

  it("knows its own write when the reply was lost, and counts its event as accepted", async () => {
    const bench = listing();
    bench.before.put = (item) => isHead(item) && bench.backend.table.put(item);
    await bench.ingest(long(0));
    expect([
      bench.counts.accepted,
      bench.counts.duplicate,
      bench.items("intent#"),
      bench.items("page#").length,
    ]).toEqual([1, 0, [], 1]);
  });

  it("clears away the pages of its drafts that lost, and keeps its own at hand", async () => {
    const bench = listing();
    rivalFor(bench, 2);
    await bench.ingest(long(0));
    expect([bench.items("intent#"), bench.items("page#").length]).toEqual([[], 1]);
    const reads = await bench.callsOf("get", () => bench.sweepAt(NOW));
    expect([reads.flat().filter(({ sk }) => sk.startsWith("page#")), bench.take("results").length]).toEqual([[], 1]);
  });

  it("fails at the second look if its head names a page that is lost, and not merely replaced", async () => {
    const bench = listing();
    await bench.ingest(long(0));
    await bench.table.delete(bench.items("page#")[0]);
    bench.deploy({ p: sessions({ aggregates: { all: { list: "text" } } }) });
    const reads = await bench.callsOf("get", () => bench.sweepAt(NOW));
    expect([reads.flat().filter(isHead).length, bench.told.failures[0].error.message]).toEqual([
      2,
      expect.stringContaining("is missing"),
    ]);
  });

  it("spreads timers over their shards, and names in each the head that it means to replace", async () => {
    const bench = new Workbench({ p: sessions() }, { shards: 12 });
    bench.host.random = () => 0.5;
    await bench.ingest(["a", 50_000]);
    const [{ token }] = bench.items("head");
    await bench.ingest(["a", 0]);
    await bench.ingest(["a", 1]);
    const pk = `timers#${bench.idOf()}#0#1`;
    expect(bench.items("timer")).toMatchObject([
      { pk, body: '[["a",0,null]]' },
      { pk, body: `[["a",0,"${token}"]]` },
    ]);
  });

  it.each([
    [10_999, 1],
    [11_000, 2],
  ])(
    "is made again if its window has been sealed while it set its timer: at %i, %i times",
    async (watermark, times) => {
      const bench = new Workbench({
        p: sessions({ window: { type: "tumbling", size: "10s" }, allowedLateness: "1s" }),
      });
      await bench.ingest(["b", 50_000]);
      await bench.publish(10_000);
      bench.before.put = ({ pk }) => pk.startsWith("timers#") && bench.publish(watermark);
      const reads = await bench.callsOf("get", () => bench.ingest(["a", 0]));
      expect([reads.flat().filter(isHead).length, bench.counts.rejected]).toEqual([times, times - 1]);
    },
  );
});

describe("an idle head", () => {
  const lifeOf = (bench) => bench.headOf("a").expires * SECOND - NOW;
  const minutes = { window: { type: "tumbling", size: "1m" } };

  it.each([
    ["an hour, as a fence", { ...minutes, allowedLateness: "1m" }, {}, HOUR],
    ["as long as its ids", { ...minutes, allowedLateness: "1m" }, { rememberIds: 2 * HOUR }, 2 * HOUR],
    ["four days if it keeps a result", minutes, {}, 4 * DAY],
    ["as long again as a sealed session can be met", { allowedLateness: "1m" }, {}, 4 * DAY + 70 * SECOND],
  ])("is kept %s", async (_, options, settings, life) => {
    const bench = new Workbench({ p: sessions(options) }, { rememberIds: 0, ...settings });
    await bench.ingest(["a", 0]);
    for (const watermark of [MINUTE, HOUR]) await bench.sweepAt(watermark);
    expect([lifeOf(bench), bench.headOf("a").key]).toEqual([life, "a"]);
  });

  it("has a clock timer instead while pages of ids wait to expire", async () => {
    const bench = new Workbench();
    await bench.ingest(...range(100).map((ts) => ["a", ts]));
    await bench.sweepAt(HOUR);
    expect(bench.headOf("a")).toMatchObject({ expires: undefined, clock: { shard: "0", due: NOW + 12 * HOUR } });
    bench.host.clock += 12 * HOUR;
    await bench.sweep();
    expect([bench.items("page#"), bench.headOf("a").clock, lifeOf(bench) > 0]).toEqual([[], undefined, true]);
  });
});

it("remembers how far a key's chains may have come when a deploy makes its timer hold them further back", async () => {
  const bench = new Workbench({ p: sessions(), q: chainOf("p") });
  await bench.ingest(["a", 20_000]);
  expect(bench.headOf("a").timer).toEqual({ due: 30_000, sealOffset: 0, isRuled: false });
  await bench.publish(25_000);
  bench.deploy({ p: sessions({ allowedLateness: "20s" }), q: chainOf("p") });
  await bench.ingest(["a", 20_000]);
  expect(bench.headOf("a").timer).toEqual({ due: 30_000, sealOffset: 20_000, isRuled: false, feedsFrom: 25_000 });
});

describe("erasing a key", () => {
  async function stored() {
    const bench = listing();
    await bench.ingest(long(0));
    await bench.publish(5);
    await bench.ingest(long(1));
    return [bench, bench.targetOf("a")];
  }

  it("leaves its fence and its intents, and nothing else", async () => {
    const [bench, target] = await stored();
    await bench.plant({ pk: target.pk, sk: "intent#x" });
    expect(await holdsState(bench, target.pk)).toBe(true);
    await eraseKey(bench.services(), { ...target, key: undefined });
    expect(
      bench
        .items(target.pk)
        .map(({ sk, body }) => `${sk} ${body}`)
        .sort(),
    ).toEqual(['head {"key":null,"watermark":5}', "intent#x "]);
    expect(await holdsState(bench, target.pk)).toBe(false);
    await bench.plant({ pk: target.pk, sk: "page#x" });
    expect(await holdsState(bench, target.pk)).toBe(true);
  });

  it("says why it could not be done", async () => {
    const [bench, target] = await stored();
    bench.before.put = failing();
    await expect(eraseKey(bench.services(), target)).rejects.toBe(DOWN);
    rivalFor(bench, 2, 30 * SECOND);
    await expect(eraseKey(bench.services(), target)).rejects.toThrow("keep arriving too fast");
  });
});
