import { expect, it } from "vitest";
import { erasureOf } from "../../../../shared/client/forget/erasure.js";
import { DAY } from "../../../../shared/core/base/duration.js";
import { updateControl } from "../../../../shared/service/items/control.js";
import { gate, Rig, tableWith } from "../../../support/rig.js";

const base = { key: "user", time: "ts", timeFormat: "s", id: "id", aggregates: { notes: { list: "note" } } };
const pipelines = {
  plain: { ...base, window: { type: "session", gap: "10s" }, history: { for: "30d" } },
  ruled: { ...base, duplicatesBy: "id", window: { type: "session", gap: "10s", maxEvents: 50 } },
  totals: { from: "plain", key: "key", window: { type: "tumbling", size: "1h" } },
};
const config = { watermark: { type: "manual" }, pipelines };
// So small that a few events fill pages.
const settings = { sizes: { ids: 60, values: 100, coldWindows: 200, page: 400 } };

const eventsOf = (user, ...times) => times.map((ts) => ({ user, ts, id: `${user}-${ts}`, note: `${user}'s secret` }));
const SPREAD = Array.from({ length: 24 }, (_, n) => 100 + n * 5 + 20 * Math.floor(n / 8));

/** Joe and Ann each have a sealed session, and three open ones. */
async function busyRig() {
  const rig = new Rig(config, { settings });
  await rig.ingest(["joe", "ann"].flatMap((user) => eventsOf(user, 0, ...SPREAD)));
  await rig.closeAt(50_000);
  return rig;
}

const erasureIn = ({ backend, host }, calls = {}) =>
  erasureOf({ access: { table: tableWith(backend.table, calls), host } }, ["joe"]);

const itemsOf = ({ backend }, user) => backend.table.all().filter(({ pk }) => pk.endsWith(`,"${user}"]`));

function expectErased(rig) {
  const left = itemsOf(rig, "joe");
  expect(left.map(({ sk, expires, body }) => [sk, expires > 0, Object.keys(JSON.parse(body))])).toEqual(
    left.map(() => ["head", true, ["key", "watermark"]]),
  );
  expect(JSON.stringify(rig.backend.table.all())).not.toContain("joe's secret");
}

const resultsOf = (results, user, name) => results.filter(({ key, pipeline }) => key === user && pipeline === name);

async function expectOnlyAnn(rig) {
  const results = await rig.closeAt();
  expect([rig.failures, new Set(results.map(({ key }) => key))]).toEqual([[], new Set(["ann"])]);
  expect(resultsOf(results, "ann", "plain").map(({ count }) => count)).toEqual([8, 8, 8]);
}

it("finds a key without a write, and then erases it with no result and no harm to another", async () => {
  const rig = await busyRig();
  const [everything, anns] = [rig.backend.table.all(), itemsOf(rig, "ann")];
  expect(itemsOf(rig, "joe").filter(({ sk }) => sk.startsWith("page")).length).toBeGreaterThan(3);
  const state = [
    { pipeline: "plain", openWindows: 3 },
    { pipeline: "ruled", openWindows: 3 },
    { pipeline: "totals", openWindows: 1 },
  ];
  expect(await erasureIn(rig).find()).toEqual({ state });
  expect(rig.backend.table.all()).toEqual(everything);

  expect(await erasureIn(rig).erase()).toEqual({ state });
  expectErased(rig);
  expect(itemsOf(rig, "ann")).toEqual(anns);
  expect(await erasureIn(rig).erase()).toEqual({ state: [] });
  await expectOnlyAnn(rig);
  rig.host.clock += 40 * DAY;
  await rig.stack.settle();
  await rig.expire();
  expect(JSON.stringify(rig.backend.table.all())).not.toContain("joe");
});

it("erases nothing on a stack of an earlier release, which could not read the empty head", async () => {
  const rig = await busyRig();
  await updateControl(rig.stack.dependencies, ({ sweep }) => void delete sweep.roots);
  const before = itemsOf(rig, "joe");
  await expect(erasureIn(rig).erase()).rejects.toThrow("earlier release");
  expect(itemsOf(rig, "joe")).toEqual(before);
});

it("writes nothing of a key that it does not find", async () => {
  const rig = new Rig(config);
  await rig.ingest(eventsOf("ann", 0));
  expect([await erasureIn(rig).erase(), itemsOf(rig, "joe")]).toEqual([{ state: [] }, []]);
});

it("starts afresh at a later event, even one whose id it had seen", async () => {
  const rig = await busyRig();
  await erasureIn(rig).erase();
  await rig.ingest(eventsOf("joe", 105));
  const results = await rig.closeAt();
  expect(resultsOf(results, "joe", "plain")).toMatchObject([{ count: 1, history: { index: 1, previous: null } }]);
  for (const name of ["ruled", "totals"]) expect(resultsOf(results, "joe", name)).toMatchObject([{ count: 1 }]);
});

it("drops results that a queue has refused", async () => {
  const rig = await busyRig();
  const down = rig.beside(config, {}, { results: { send: () => Promise.reject(new Error("Denied")) } });
  await down.closeAt(150_000).catch(() => {});
  expect(down.failures).not.toEqual([]);
  await erasureIn(rig).erase();
  expectErased(rig);
  await rig.pass(20);
  expect((await rig.closeAt()).filter(({ key }) => key === "joe")).toEqual([]);
});

it("can be run again after a crash at any write", async () => {
  for (let allowed = 0; ; allowed++) {
    const rig = await busyRig();
    let writes = 0;
    const failing =
      (name) =>
      async (...args) => {
        if (++writes > allowed) throw new Error("Killed");
        return rig.backend.table[name](...args);
      };
    const outcome = await erasureIn(rig, { put: failing("put"), delete: failing("delete") })
      .erase()
      .catch(() => {});
    expect(outcome === undefined).toBe(writes > allowed);
    await erasureIn(rig).erase();
    expectErased(rig);
    await expectOnlyAnn(rig);
    if (outcome) return expect(allowed).toBeGreaterThan(6);
  }
});

const isJoesHead = ({ pk, sk }) => sk === "head" && pk.includes("plain") && pk.includes("joe");
const gatedPut = ({ backend: { table } }) => gate(table.put.bind(table), isJoesHead);

it("is not undone by an ingestor that read the key before", async () => {
  const rig = await busyRig();
  const held = gatedPut(rig);
  const ingesting = rig.beside(config, { put: held.call }).ingest(eventsOf("joe", 106));
  await held.reached;
  await erasureIn(rig).erase();
  held.open();
  await ingesting;
  expect(resultsOf(await rig.closeAt(), "joe", "plain")).toMatchObject([{ count: 1, history: { index: 1 } }]);
});

it("is not undone by a sweep that read the key before", async () => {
  const rig = await busyRig();
  const held = gatedPut(rig);
  const sweeping = rig.beside(config, { put: held.call }).closeAt(150_000);
  await held.reached;
  await erasureIn(rig).erase();
  held.open();
  expect(resultsOf([...(await sweeping), ...(await rig.closeAt())], "joe", "plain")).toEqual([]);
  expectErased(rig);
});

it("also erases the pages that an ingestor adds while it works", async () => {
  const rig = await busyRig();
  const held = gatedPut(rig);
  const erasing = erasureIn(rig, { put: held.call }).erase();
  await held.reached;
  await rig.ingest(eventsOf("joe", ...SPREAD.map((ts) => ts + 1000)));
  held.open();
  await erasing;
  expectErased(rig);
});

it("still keeps a writer with an old watermark from reopening a sealed window", async () => {
  const rig = new Rig(config, { settings });
  const stale = rig.beside(config);
  stale.deploy(config, { watermarkMaxAge: DAY });
  await stale.ingest(eventsOf("joe", 0));
  await rig.closeAt(50_000);
  await erasureIn(rig).erase();
  await stale.ingest(eventsOf("joe", 1));
  expect(await rig.take("rejects")).toMatchObject([{ reason: "late" }, { reason: "late" }]);
});
