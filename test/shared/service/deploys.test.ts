import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE } from "../../../shared/core/base/duration.js";
import { DEFAULT_SETTINGS } from "../../../shared/service/settings/settings.js";
import { manual, Rig } from "../../support/rig.js";
import { pipelineOf, seconds } from "../../support/timeline.js";

const total = { total: { sum: "x" } };
const minutes = (allowedLateness) =>
  pipelineOf({ window: { type: "tumbling", size: "1m" }, aggregates: total, allowedLateness });
const hours = (from) => ({ from, window: { type: "tumbling", size: "1h" }, aggregates: { events: { sum: "count" } } });
const configOf = (pipelines) => ({ watermark: { type: "manual" }, pipelines });
const a = (ts, more) => ({ user: "a", ts, x: 1, ...more });
const TINY = { sizes: { ids: 60, values: 80, coldWindows: 100, page: 400 } };

/** What reached the chain, with nothing rejected and nothing left behind. */
async function chained(rig, earlier = []) {
  const results = [...earlier, ...(await rig.closeAt())];
  expect([await rig.take("rejects"), rig.failures]).toEqual([[], []]);
  return results
    .filter(({ values }) => "events" in values)
    .map(({ pipeline, values }) => `${pipeline} ${values.events}`);
}

describe("allowedLateness", () => {
  it.each(["kept", "expired"])("when raised leaves a sealed window sealed, with its head %s", async (head) => {
    const rig = new Rig(configOf({ p: minutes("0s") }));
    await rig.ingest([a(1, { x: 20 })]);
    expect(await rig.closeAt(61_000)).toMatchObject([{ values: { total: 20 } }]);
    if (head === "expired") rig.host.clock += 30 * DAY;
    await rig.expire();

    rig.deploy(configOf({ p: minutes("1h") }));
    await rig.ingest([a(2, { x: 5 }), a(70, { x: 7 })]);
    expect(await rig.take("rejects")).toMatchObject([{ reason: "late", event: { x: 5 } }]);
    // Windows that were still open do get the longer wait.
    await rig.closeAt(500_000);
    await rig.ingest([a(71)]);
    expect(await rig.closeAt()).toMatchObject([{ timing: "late", values: { total: 8 } }]);
  });

  it.each([
    ["in the head", {}],
    ["in pages", TINY],
  ])("when lowered gives a chain every complete window, %s", async (_, settings) => {
    const chain = { ...hours("p"), window: { type: "tumbling", size: "10m" } };
    const rig = new Rig(configOf({ p: minutes("1h"), q: chain }), { settings });
    await rig.ingest(range(30).map((minute) => a(minute * 60)));
    await rig.closeAt(40 * MINUTE);
    rig.deploy(configOf({ p: minutes("0s"), q: chain }));
    await rig.ingest([a(50 * 60)]);
    const soon = await rig.closeAt(41 * MINUTE);
    expect(soon.map(({ values }) => values.events)).toEqual([10, 10, 10]);
    expect(await chained(rig)).toEqual(["q 1"]);
  });
});

describe("a renamed upstream", () => {
  async function renaming(chainName) {
    const rig = new Rig(configOf({ p: minutes("0s"), q: hours("p") }));
    await rig.ingest([a(0), a(61), a(62)]);
    await rig.closeAt(60_000);
    rig.deploy(configOf({ renamed: minutes("0s"), [chainName]: hours("renamed") }));
    await rig.pass(3);
    await rig.ingest([a(130)]);
    return (await chained(rig)).sort();
  }

  it("still feeds its chain, whose own window stays whole", async () => expect(await renaming("q")).toEqual(["q 4"]));

  it.each(["before", "after"])(
    "keeps an event watermark moving with no event of its own: the last came %s a sweep",
    async (when) => {
      const following = (name) => ({
        watermark: { type: "event" },
        pipelines: { [name]: minutes("0s"), q: hours(name) },
      });
      const rig = new Rig(following("p"));
      await rig.ingest([a(0)]);
      if (when === "before") await rig.pass(3);
      rig.host.clock += when === "before" ? HOUR : 0;
      await rig.expire();
      rig.deploy(following("renamed"));
      await rig.pass(80);
      expect((await rig.take("results")).map(({ pipeline }) => pipeline)).toEqual(["p", "q"]);
    },
  );

  it("feeds the old chain when that is renamed too", async () => expect(await renaming("r")).toEqual(["q 3", "r 1"]));
});

describe("a key's function", () => {
  const norm = (text) => text.toLowerCase();
  const norm2 = norm;

  async function spansAcross(after) {
    const rig = new Rig(manual({ key: (e) => norm(e.user) }));
    await rig.ingest([a(0)]);
    rig.deploy(manual(after));
    await rig.ingest([a(5)]);
    return (await rig.closeAt()).map(({ count }) => count);
  }

  it("may be rewritten by a bundler", async () =>
    expect(await spansAcross({ key: (e) => norm2(e.user) })).toEqual([2]));

  it("starts afresh under a new version", async () => {
    expect(await spansAcross({ key: (e) => norm(e.user), version: 2 })).toEqual([1, 1]);
  });
});

describe("a session rule", () => {
  const plain = { type: "session", gap: "10s" };
  const ruled = { ...plain, endOn: { kind: "out" } };

  async function across(before, after, settings) {
    const rig = new Rig(manual({ window: before, aggregates: total }), { settings });
    await rig.ingest([0, 3, 30, 33, 36, 60, 63, 66].map((ts) => a(ts)));
    rig.deploy(manual({ window: after, aggregates: total }));
    await rig.ingest([a(68, { kind: "out" }), a(70)]);
    const results = await rig.closeAt();
    return results.map(({ start, end, values }) => `${seconds(start)}-${seconds(end)} ${values.total}`).sort();
  }

  it.each([{}, TINY])("can be added with sessions open", async (settings) => {
    expect(await across(plain, ruled, settings)).toEqual(["0-13 2", "30-46 3", "60-68 4", "70-80 1"]);
  });

  it.each([{}, TINY])("can be removed with sessions open", async (settings) => {
    expect(await across(ruled, plain, settings)).toEqual(["0-13 2", "30-46 3", "60-80 5"]);
  });

  it("when added makes no session late for a chain", async () => {
    const chain = { ...hours("p"), window: { type: "tumbling", size: "1s" } };
    const rig = new Rig(configOf({ p: pipelineOf({ window: plain }), q: chain }));
    await rig.ingest([a(0)]);
    await rig.closeAt(8000);
    rig.deploy(configOf({ p: pipelineOf({ window: ruled }), q: chain }));
    await rig.ingest([a(2, { kind: "out" })]);
    expect(await chained(rig)).toEqual(["q 2"]);
  });
});

it("counts each session that continues a sealed one", async () => {
  const rig = new Rig(manual({}));
  let continued = 0;
  rig.stack.dependencies.observer.continued = (sessions) => {
    continued += sessions;
  };
  await rig.ingest([a(0)]);
  await rig.closeAt(11_000);
  await rig.ingest([a(8), a(40)]);
  expect([await rig.closeAt(), continued]).toMatchObject([[{ continues: true }, {}], 1]);
});

it("leaves a new pipeline's windows to the deploy that has its functions", async () => {
  const own = { init: () => 0, add: (n) => n + 1, merge: (x, y) => x + y, result: (n) => n };
  const old = new Rig(manual({}), { settings: { deployOverlap: DEFAULT_SETTINGS.deployOverlap } });
  const next = old.beside(configOf({ added: pipelineOf({ aggregates: { own } }) }));
  await next.ingest([a(0)]);
  expect(await old.closeAt()).toEqual([]);
  expect(await next.closeAt()).toMatchObject([{ values: { own: 1 } }]);
});
