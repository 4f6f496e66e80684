import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { intentsFor, settleAbandoned } from "../../../../shared/service/items/intents.js";
import { PageCache, Pages } from "../../../../shared/service/items/pages/pages.js";
import { NOW } from "../../../support/rig.js";
import { failing, isHead, sessions, Workbench } from "../workbench.js";

const TINY = { sizes: { ids: 30, values: 60, coldWindows: 60, page: 200 } };
const aggregates = { all: { list: "text" } };
const eventsAt = (...times) => times.map((ts) => ({ user: "a", ts, id: ts, text: "x".repeat(80) }));
const pagesIn = (bench) => bench.items("page#").map(({ sk }) => sk);
const settle = (bench, intent) =>
  settleAbandoned({ ...bench, cache: new PageCache() }, bench.targetOf("a"), intent ?? bench.items("intent#")[0]);

it("lists 2,000 pages to an intent, each due in 20 minutes", () => {
  const bench = new Workbench();
  const ref = new Pages(bench, "pk").create({}, { from: 1, to: 2, due: 3, clockDue: 4 }, 0);
  const intents = intentsFor(bench, "pk", "t", Array(2001).fill(ref));
  expect(intents).toMatchObject(Array(2).fill({ pk: "pk", clock: { shard: "0", due: NOW + 20 * MINUTE } }));
  expect(JSON.parse(intents[1].body)).toEqual({ base: "t", pages: [[ref.token, 1, 0, 1, 2, 3, 4]] });
});

it("deletes the pages of a first commit that never came, behind a tombstone that fences its writer", async () => {
  const bench = new Workbench({ p: sessions({ aggregates }) }, TINY);
  bench.before.put = failing(isHead);
  await bench.ingest(...eventsAt(0));
  bench.before = {};
  const [intent] = bench.items("intent#");
  for (const _again of range(2)) await settle(bench, intent);
  expect(bench.items(intent.pk)).toMatchObject([{ sk: "head", expires: (NOW + HOUR) / SECOND }]);
});

it("gives a head that its writer could still replace another token, and changes nothing else", async () => {
  const bench = new Workbench({ p: sessions({ aggregates }) }, TINY);
  await bench.ingest(...eventsAt(0));
  const [[head], pages] = [bench.items("head"), pagesIn(bench)];
  bench.before.put = failing(isHead);
  await bench.ingest(...eventsAt(1));
  bench.before = {};
  await settle(bench);
  expect([bench.items("head"), pagesIn(bench)]).toEqual([
    [{ ...head, token: expect.not.stringContaining(head.token) }],
    pages,
  ]);
});

/** A key with every kind of page, whose last commit landed but could not clear up. */
async function uncleared(options) {
  const bench = new Workbench({ p: sessions({ aggregates, ...options }) }, TINY);
  bench.before = { delete: failing(), results: failing() };
  for (const batch of range(3)) await bench.ingest(...eventsAt(...range(12).map((n) => (n * 3 + batch) * 20_000)));
  bench.before = {};
  return bench;
}

it.each([
  { early: { count: 1 } },
  { early: { count: 1 }, window: { type: "session", gap: "10s", maxEvents: 5 }, id: "id", duplicatesBy: "id" },
])("deletes just the pages that the head does not name, and leaves its token: %j", async (options) => {
  const bench = await uncleared(options);
  const [heads, before] = [bench.items("head"), pagesIn(bench).length];
  for (const intent of bench.items("intent#")) await settle(bench, intent);
  expect([bench.items("head"), bench.items("intent#"), pagesIn(bench).length < before]).toEqual([heads, [], true]);

  bench.deploy({ p: sessions({ aggregates, ...options }) });
  bench.told.failures.length = 0;
  for (const _ of range(2)) {
    bench.host.clock += 13 * HOUR;
    await bench.sweepAt(HOUR);
  }
  const closed = bench.take("results").filter(({ timing }) => timing === "on_time");
  expect([closed.flatMap(({ values }) => values.all).length, pagesIn(bench), bench.told.failures]).toEqual([
    36,
    [],
    [],
  ]);
});

it("keeps its intent for later if a rival replaces a page meanwhile, and fails if a page is simply lost", async () => {
  const bench = await uncleared();
  const intents = bench.items("intent#");
  for (const page of bench.items("page#")) await bench.table.delete(page);
  await expect(settle(bench, intents.at(-1))).rejects.toThrow("is missing");

  const onPageRead = (act) => (keys) => keys[0].sk.startsWith("page#") && act();
  const rewrite = () => bench.table.put({ ...bench.items("head")[0], token: bench.host.token() });
  bench.before.get = onPageRead(rewrite);
  await settle(bench, intents.at(-1));
  expect(bench.items("intent#")).toEqual(intents);
  bench.before.get = onPageRead(() => rewrite().then(failing()));
  await expect(settle(bench, intents.at(-1))).rejects.toThrow("down");
});

it("writes an intent before its pages, and deletes it after those that it released", async () => {
  const bench = new Workbench({ p: sessions({ aggregates }) }, TINY);
  for (const ts of range(3)) await bench.ingest(...eventsAt(ts));
  bench.calls.length = 0;
  await bench.ingest(...eventsAt(3));
  const steps = bench.calls.flatMap(([call, { pk, sk }]) => (pk?.startsWith("[") ? `${call} ${sk.split("#")[0]}` : []));
  expect(steps.filter((step, at) => step !== steps[at - 1])).toEqual([
    ...["put intent", "put page", "put head"],
    ...["delete page", "delete intent"],
  ]);
});
