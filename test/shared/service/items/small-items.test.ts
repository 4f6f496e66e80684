import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { DAY, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { END_OF_TIME, START_OF_TIME } from "../../../../shared/core/base/limits.js";
import { attributeBytes, attributesOf } from "../../../../shared/ports/table/shape.js";
import { readDefinition } from "../../../../shared/service/items/definitions.js";
import { bodyOf, partitionOf } from "../../../../shared/service/items/format.js";
import { identifyReject, outboxCodec } from "../../../../shared/service/items/outbox.js";
import {
  deleteOldReports,
  readProgressReports,
  writeProgressReport,
} from "../../../../shared/service/items/progress-reports.js";
import { keysWithReceipt, writeReceipt } from "../../../../shared/service/items/receipts.js";
import {
  earliestEndIn,
  keepOnly,
  readTimerItems,
  setTimers,
  timerItems,
  timerPartitionsOf,
  timersIn,
} from "../../../../shared/service/items/timers.js";
import { decodeWork, encodeWork } from "../../../../shared/service/items/work-message.js";
import { NOW } from "../../../support/rig.js";
import { Workbench } from "../workbench.js";

it("spells out a key of up to 128 characters in its partition, and hashes a longer one", () => {
  const key = "x".repeat(126);
  expect(partitionOf("p", key)).toBe(`["p","${key}"]`);
  expect(partitionOf("p", `${key}x`)).toMatch(/^\["p",\{"hash":"[\w-]{32}"\}\]$/);
});

it("says what to do about an item of a later release, and names a definition that is missing", async () => {
  expect(() => bodyOf({ version: 4 })).toThrow(/version 4, and this release reads up to 3\. .* deploy the release/);
  await expect(readDefinition(new Workbench(), "gone#1")).rejects.toThrow("no definition of the pipeline gone#1");
});

it.each([
  [{ kind: "wake" }, '{"wake":true}'],
  [{ kind: "items", keys: [{ pk: "a", sk: "b" }] }, '[{"pk":"a","sk":"b"}]'],
  [
    { kind: "timers", partition: { pipelineId: "p", sealOffset: 5, shard: 1 }, sks: ["s"] },
    '{"shard":{"pipelineId":"p","trail":5,"shard":1},"sks":["s"]}',
  ],
])("writes and reads the work %j as released", (message, text) => {
  expect([encodeWork(message), decodeWork(text)]).toEqual([text, message]);
});

describe("an outbox", () => {
  it("keeps the times of a window for its chains, and opens those entries first", () => {
    const entries = [{ to: "downstream", time: 1, times: { q: 2 } }, { to: "results" }, { to: "rejects" }];
    expect(entries.map(outboxCodec.encode)).toEqual(entries);
    expect(entries.map(outboxCodec.bounds)).toEqual(
      range(3).map((place) => ({ from: place, to: place, due: Infinity, clockDue: Infinity })),
    );
  });

  it("gives a reject one id however often it is made, unless it is of the future and its detail has changed", () => {
    const idOf = (reason, detail, place = 0, pipeline = "p") => identifyReject({ reason, detail, pipeline }, place).id;
    expect([idOf("late", "b"), idOf("late", "a")]).toEqual(Array(2).fill("w-l1Jn9kt2A3pBuVF8aB56"));
    const others = [idOf("late", "a", 1), idOf("late", "a", 0, "q"), idOf("future", "a"), idOf("future", "b")];
    expect(new Set([idOf("late", "a"), ...others]).size).toBe(5);
  });
});

it("has a receipt cover the keys that name it, but for its exceptions, and outlive them by 30 days", async () => {
  const bench = new Workbench();
  await writeReceipt(bench, { name: "r", exceptFor: ["b"], neededUntil: NOW + 1 });
  const claims = ["a r", "b r", "c other"].map((text) => ({ pk: text[0], receipt: text.slice(2) }));
  expect(await keysWithReceipt(bench, claims)).toEqual(new Set(["a"]));
  expect(bench.items("")).toMatchObject([{ pk: "receipts#r", sk: "sent", expires: (NOW + 30 * DAY) / SECOND + 1 }]);
});

describe("a progress report", () => {
  const quiet = { at: NOW, marker: 1, handled: [[2, 3]], bounds: [], newestTimes: {} };
  const bounds = [{ reason: "failure", from: 0, until: NOW + MINUTE }];

  it("is stored under its released names", async () => {
    const bench = new Workbench();
    const report = { ...quiet, bounds, newestTimes: { p: { newest: 1, at: 2 } }, statistics: { p: {} } };
    await writeProgressReport(bench, "i", report);
    const [{ item, ...read }] = await readProgressReports(bench);
    expect([item.pk, item.sk, read]).toEqual(["reports", "i", report]);
    expect(Object.keys(JSON.parse(item.body))).toEqual(["at", "marker", "handled", "holds", "seen", "tallies"]);
  });

  it.each([
    [{}, 12 * MINUTE],
    [{ bounds }, 13 * MINUTE],
    [{ newestTimes: { p: {} } }, 14 * DAY + 12 * MINUTE],
  ])("with %j has a TTL of %i ms", async (more, life) => {
    const bench = new Workbench();
    await writeProgressReport(bench, "i", { ...quiet, ...more });
    expect(bench.items("reports")[0].expires * SECOND).toBe(NOW + life);
  });

  it("is deleted once it no longer matters, 200 at a time, unless it was written again meanwhile", async () => {
    const bench = new Workbench();
    for (const n of range(205)) await writeProgressReport(bench, `i${n}`, quiet);
    const reports = await readProgressReports(bench);
    await writeProgressReport(bench, "i0", quiet);
    for (const [age, left] of [
      [12 * MINUTE, 205],
      [12 * MINUTE + 1, 6],
    ]) {
      bench.host.clock = NOW + age;
      await deleteOldReports(bench, reports);
      expect(bench.items("reports")).toHaveLength(left);
    }
  });
});

describe("timers", () => {
  const where = { pipelineId: "p", sealOffset: 5, shard: 0 };
  const timer = (key, due, base) => ({ pk: partitionOf("p", key), due, base });

  async function holding(...timers) {
    const bench = new Workbench();
    await setTimers(bench, where, timers);
    return { bench, items: await timerItems(bench, where, END_OF_TIME, 100) };
  }

  it("are stored as released: earliest first, counted from the time in the sort key", async () => {
    const { items } = await holding(timer("c", 30, "t"), timer("a", 10), timer("b", 20, null));
    expect(items).toMatchObject([{ pk: "timers#p#5#0", body: '[["a",0],["b",10,null],["c",20,"t"]]' }]);
    expect(items[0].sk).toMatch(new RegExp(`^timer#0*${10 - START_OF_TIME}#.{12}$`));
  });

  it("keep exact times from one end of time to the other", async () => {
    const times = [START_OF_TIME + 1, -1, 0, END_OF_TIME - 2];
    const { items } = await holding(...[Infinity, -Infinity, ...times].map((due) => timer("a", due)));
    const read = items.map((item) => timersIn(where, item).map(({ due }) => due));
    expect(read).toEqual([
      [START_OF_TIME, ...times.slice(0, 2)],
      [...times.slice(2), END_OF_TIME],
    ]);
  });

  it("fill items of one write unit", async () => {
    const { items } = await holding(...range(200).map((n) => timer(`user-${n}`, 90_000 + n * 4000, null)));
    const sizes = items.slice(0, -1).map((item) => attributeBytes(attributesOf(item)));
    expect(sizes.filter((bytes) => bytes > 1024 || bytes < 930)).toEqual([]);
    expect(items.length).toBeGreaterThan(3);
  });

  it("are found from their own time on, and tell how early a window may end", async () => {
    const { bench, items } = await holding(timer("a", 10));
    expect([await timerItems(bench, where, 9, 5), await timerItems(bench, where, 10, 5)]).toEqual([[], items]);
    expect(await readTimerItems(bench, where, ["gone", items[0].sk])).toEqual(items);
    const empty = { ...where, shard: 1 };
    expect([await earliestEndIn(bench, [empty, where]), await earliestEndIn(bench, [empty])]).toEqual([5, Infinity]);
  });

  it("leave their item in its place, write it only if it changes, and delete it with the last", async () => {
    const [a, b] = [timer("a", 10), timer("b", 20)];
    const { bench, items } = await holding(a, b);
    expect(await bench.callsOf("put", () => keepOnly(bench, items[0], [a, b]))).toEqual([]);
    await keepOnly(bench, items[0], [b]);
    expect(bench.items("timer")).toMatchObject([{ sk: items[0].sk, body: '[["b",10]]' }]);
    for (const due of [9, Infinity])
      await expect(keepOnly(bench, items[0], [timer("a", due)])).rejects.toThrow(`own time: earliest ${due - 10}`);
    await keepOnly(bench, items[0], []);
    expect(bench.items("timer")).toEqual([]);
  });

  it("lie in a partition for each seal offset on record, and each four shards", () => {
    const sets = [5, 7, 5].map((sealOffset) => ({ sealOffset }));
    const control = { shards: 5, pipelines: { p: { timerSet: sets.pop(), formerTimerSets: sets } } };
    const names = (id) => timerPartitionsOf(control, id).map((one) => Object.values(one).join());
    expect([names("p"), names("q")]).toEqual([["p,5,0", "p,5,1", "p,7,0", "p,7,1"], []]);
  });
});
