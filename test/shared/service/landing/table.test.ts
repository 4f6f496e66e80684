import { afterAll, describe, expect, it } from "vitest";
import { createLandHandler } from "../../../../functions/land.js";
import { localOptions } from "../../../../local/emulators.js";
import { startLocalLanding } from "../../../../local/landing.js";
import { serverFor } from "../../../../local/servers.js";
import { ResultLedger } from "../../../../shared/client/ledger.js";
import { pageOfResults, queryResults } from "../../../../shared/client/results.js";
import { DAY, SECOND } from "../../../../shared/core/base/duration.js";
import { realHost } from "../../../../shared/ports/host.js";
import { DynamoRows } from "../../../../shared/ports/landing/dynamodb.js";
import { dynamoClient } from "../../../../shared/ports/sdk.js";
import { TableWriter } from "../../../../shared/service/landing/table-writer.js";
import { randomOf } from "../../../support/random.js";
import { eventsOf, IN_TIME, outputsOf, recordsOf, START } from "./deliveries.js";

const SEEDS = Number(process.env.LANDING_SEEDS ?? 25);

const server = await serverFor("dynamodb");
const client = dynamoClient(localOptions(server.endpoint));
const tables = [];
afterAll(async () => {
  for (const table of tables) await table.close();
  await server.stop();
});

async function emulatedTable() {
  tables.push(await startLocalLanding(server.endpoint));
  const tableName = tables.at(-1).outputs.LullResultsTable;
  return { ...tables.at(-1), rows: new DynamoRows(client, tableName), query: { tableName, client } };
}

/** The table's twin in memory, which lets many seeds run quickly. */
function memoryRows() {
  const stored = new Map();
  return {
    stored,
    put: async (row) => void stored.set(`${row.pk} ${row.sk}`, row),
    range: async ({ pk, low, high, limit }) =>
      [...stored.values()]
        .filter((row) => row.pk === pk && row.sk >= low && row.sk <= high)
        .sort((a, b) => (a.sk < b.sk ? 1 : -1))
        .slice(0, limit),
  };
}

const lander = (rows) => createLandHandler({ table: new TableWriter(rows, realHost), observer: { failed() {} } });

async function allPages(rows, key, filter) {
  const results = [];
  let cursor: string | undefined;
  do {
    const page = await pageOfResults(rows, [key], { ...filter, cursor });
    if (page.cursor) expect(page.results).toHaveLength(filter.limit);
    results.push(...page.results);
    cursor = page.cursor;
  } while (cursor);
  return results;
}

const newestFirst = (results) => results.toSorted((a, b) => (a.start + a.id < b.start + b.id ? 1 : -1));

function standingOf(results) {
  const ledger = new ResultLedger();
  for (const result of results) ledger.add(result);
  return newestFirst(ledger.results);
}

/** Sessions that merge, are reported early and late and are split by stragglers, beside fixed windows. */
function resultsOf(random) {
  const base = { key: "user", time: "ts", aggregates: { events: { list: "n" } }, late: { count: 1 } };
  const triggers = () => ({
    early: { count: random.int(1, 2) },
    allowedLateness: random.pick(["0s", "20s", "5m"]),
    mode: random.pick(["accumulating", "accumulating", "accumulating", "discarding"]),
  });
  const pipelines = {
    sessions: { ...base, ...triggers(), window: { type: "session", gap: random.pick(["10s", "30s"]) } },
    minutes: { ...base, ...triggers(), window: { type: "tumbling", size: "1m" } },
  };
  const steps = eventsOf(random, 30, ["joe", "joe", "joe", "ann"]).flatMap((event, at) =>
    random.chance(0.2) ? [{ watermark: START + at * 5 * SECOND }, { event }] : [{ event }],
  );
  return outputsOf(pipelines, steps);
}

/** Delivers results in any order and more than once, to landers that die before or after any write. */
async function prove(seed, rows) {
  const random = randomOf(seed);
  const { results } = await resultsOf(random);
  const joes = results.filter(({ key }) => key === "joe");
  const queue = random.shuffled([...results, ...results.filter(() => random.chance(0.3))]);
  const landed = new Set();
  while (queue.length > 0) {
    let writesLeft = random.chance(0.4) ? random.int(0, 4) : Infinity;
    const put = async (row) => {
      if (writesLeft-- < 0) throw new Error("dead");
      if (writesLeft >= 0 || random.chance(0.5)) {
        await rows.put(row);
        landed.add(JSON.parse(row.body).id);
      }
      if (writesLeft < 0) throw new Error("dead");
    };
    const batch = queue.splice(0, random.int(1, 6));
    const { batchItemFailures } = await lander({ put })({ Records: recordsOf(batch) }, IN_TIME);
    for (const { itemIdentifier } of batchItemFailures)
      queue.splice(random.int(0, queue.length), 0, batch[itemIdentifier]);

    const shown = await allPages(rows, "joe", { limit: random.int(1, 8) });
    const eventsIn = (some) => some.flatMap(({ pipeline, values }) => values.events.map((n) => `${pipeline} ${n}`));
    const arrived = joes.filter(({ id }) => landed.has(id));
    expect(eventsIn(shown).sort(), `seed ${seed}`).toEqual([...new Set(eventsIn(arrived))].sort());
  }

  expect(await allPages(rows, "joe", { limit: 100 }), `seed ${seed}`).toEqual(standingOf(joes));
  const [from, to] = [0, 1].map(() => Date.parse(random.pick(joes).start) + random.int(0, 1)).sort();
  expect(await allPages(rows, "joe", { from, to, pipeline: "sessions", limit: 2 }), `seed ${seed}`).toEqual(
    standingOf(joes).filter(
      ({ start, pipeline }) => pipeline === "sessions" && Date.parse(start) >= from && Date.parse(start) < to,
    ),
  );
}

describe("under any order, repeats and crashes, each event that has landed shows once", () => {
  it("in memory", async () => {
    for (let seed = 1; seed <= SEEDS; seed++) await prove(seed, memoryRows());
  });

  it("on the emulator", async () => prove(3, (await emulatedTable()).rows));
});

it("shows no event twice, but for one that ends a session, while the results of split sessions are landing", async () => {
  const window = { type: "session", gap: "30s", endOn: ({ n }) => n % 5 === 0, startOn: ({ n }) => n % 7 === 0 };
  const aggregates = { events: { list: "n" } };
  const visits = { key: "user", time: "ts", window, aggregates, early: { count: 1 }, allowedLateness: "1h" };
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = randomOf(seed);
    const steps = eventsOf(random, 20, ["joe"]).map((event) => ({ event: { ...event, ts: event.ts + event.n } }));
    const { results } = await outputsOf({ visits }, [{ watermark: START + 200 * SECOND }, ...steps]);
    const rows = memoryRows();
    for (const result of random.shuffled(results)) {
      await lander(rows)({ Records: recordsOf([result]) }, IN_TIME);
      const shown = (await allPages(rows, "joe", { limit: 2 })).flatMap(({ values, last, end }) =>
        last === end ? values.events.slice(0, -1) : values.events,
      );
      expect(shown, `seed ${seed}`).toEqual([...new Set(shown)]);
    }
    expect(await allPages(rows, "joe", { limit: 2 }), `seed ${seed}`).toEqual(standingOf(results));
  }
});

const resultAt = (id, [start, last], more = {}) => ({
  id,
  pipeline: "p",
  key: "joe",
  ...Object.fromEntries(
    Object.entries({ start, last, end: last + 10 }).map(([name, at]) => [name, new Date(at * SECOND).toISOString()]),
  ),
  count: 1,
  values: {},
  timing: "on_time",
  final: false,
  replaces: [],
  ...more,
});

const idsIn = async (rows, filter = {}) => (await pageOfResults(rows, ["joe"], filter)).results.map(({ id }) => id);

it("hides a result that was replaced by one far outside the range asked for", async () => {
  const rows = memoryRows();
  const results = [resultAt("a", [90_000, 90_000]), resultAt("b", [0, 90_000], { replaces: ["a"] })];
  await lander(rows)({ Records: recordsOf(results) }, IN_TIME);
  expect([await idsIn(rows, { from: 1000 }), await idsIn(rows)]).toEqual([[], ["b"]]);
});

it("hides a long session as soon as the short end that was split from it has landed", async () => {
  const rows = memoryRows();
  const results = [resultAt("a", [0, 90_000]), resultAt("b", [90_000, 90_000], { replaces: ["a"] })];
  await lander(rows)({ Records: recordsOf(results) }, IN_TIME);
  expect(await idsIn(rows, { to: 1000 })).toEqual([]);
});

it("shows a sealed session that a straggler's session has grown around", async () => {
  const rows = memoryRows();
  const around = resultAt("c", [0, 30], { count: 2, replaces: ["b"] });
  await lander(rows)({ Records: recordsOf([resultAt("a", [10, 10]), resultAt("b", [30, 30]), around]) }, IN_TIME);
  expect([await idsIn(rows), await idsIn(rows, { to: 20 * SECOND })]).toEqual(Array(2).fill(["a", "c"]));
});

it("costs one write a result, and a few for each pipeline", async () => {
  const rows = memoryRows();
  let writes = 0;
  const results = Array.from({ length: 50 }, (_, at) => resultAt(`r${at}`, [0, at], { replaces: at ? ["r0"] : [] }));
  await lander({ put: async (row) => rows.put(row, writes++) })({ Records: recordsOf(results) }, IN_TIME);
  expect(writes).toBe(52);
});

it.each([0, 1, 2, 3])(
  "shows nothing of a large result whose write %i failed, until it comes again",
  async (failing) => {
    const rows = memoryRows();
    let writes = 0;
    const land = lander({ put: (row) => (writes++ === failing ? Promise.reject(new Error("down")) : rows.put(row)) });
    const result = resultAt("a", [0, 0], { values: { text: "x".repeat(400_000) } });
    for (const results of [[], [result]]) {
      const { batchItemFailures } = await land({ Records: recordsOf([result]) }, IN_TIME);
      expect(batchItemFailures).toHaveLength(1 - results.length);
      expect(await pageOfResults(rows, ["joe"], {})).toEqual({ results });
    }
  },
);

it("shows one of two results of the same events, while a forerunner of each is missing", async () => {
  const rows = memoryRows();
  const results = [
    resultAt("d", [0, 0], { replaces: ["c"] }),
    resultAt("b", [0, 0], { replaces: ["a"], timing: "early" }),
  ];
  await lander(rows)({ Records: recordsOf(results) }, IN_TIME);
  expect(await idsIn(rows)).toEqual(["d"]);
});

it("hides results past their retention, and keeps hiding what they replaced", async () => {
  const rows = memoryRows();
  const landAgo = (days, result) =>
    new TableWriter(rows, { now: () => Date.now() - days * DAY }, 7 * DAY).write(result);
  await landAgo(8, resultAt("newer", [0, 5], { replaces: ["delayed"] }));
  await landAgo(1, resultAt("delayed", [5, 5]));
  await landAgo(8, resultAt("old", [100, 100]));
  await landAgo(6, resultAt("kept", [200, 200]));
  expect(await idsIn(rows)).toEqual(["kept"]);
  for (const [at, { expires }] of rows.stored) if (expires * SECOND < Date.now()) rows.stored.delete(at);
  expect([...rows.stored.keys()].join()).not.toContain("#old");
  expect(await idsIn(rows)).toEqual(["kept"]);
});

it("gives back only a message that is no result, or that it has no time for", async () => {
  const rows = memoryRows();
  const Records = recordsOf(["{", resultAt("a", [0, 0]), { id: "x" }]);
  const failures = async (invocation) =>
    (await lander(rows)({ Records }, invocation)).batchItemFailures.map(({ itemIdentifier }) => itemIdentifier).sort();
  expect([await failures({ getRemainingTimeInMillis: () => 100 }), await idsIn(rows)]).toEqual([["0", "1", "2"], []]);
  expect([await failures(IN_TIME), await idsIn(rows)]).toEqual([["0", "2"], ["a"]]);
});

describe("queryResults", async () => {
  const { land, query, rows } = await emulatedTable();

  it("gives results larger than an item, or than one reply, whole", async () => {
    const big = (id, at, length) => resultAt(id, [at, at], { key: "big", values: { text: "é😀".repeat(length) } });
    const results = [big("huge", 9, 170_000), ...[5, 4, 3, 2, 1].map((at) => big(`large${at}`, at, 50_000))];
    for (const result of results) await land(result);
    expect(await queryResults("big", query)).toEqual({ results });
  });

  it("tells odd keys and times apart", async () => {
    const keys = [
      null,
      "null",
      ["7"],
      "7",
      ["a", "b"],
      "x".repeat(8000),
      `${"x".repeat(8000)}y`,
      "\ud800",
      "__proto__",
    ];
    const results = keys.map((key, at) => resultAt(`k${at}`, [-1e9 * at, 0], { key }));
    for (const result of results) await land(result);
    for (const result of results) expect((await queryResults(result.key, query)).results).toEqual([result]);
    expect((await queryResults(7, { ...query, to: new Date(0) })).results).toEqual([results[3]]);
  });

  it.each([
    [{ from: "last week" }, 'from is "last week"'],
    [{ from: 5, to: 4 }, "from is after to"],
    [{ limit: 0 }, "limit is 0"],
    [{ cursor: "nonsense" }, 'cursor is "nonsense"'],
  ])("refuses %j", (filter, message) => expect(queryResults("joe", { ...query, ...filter })).rejects.toThrow(message));

  it("refuses an item of a later format", async () => {
    await land(resultAt("a", [0, 0]));
    await rows.put({ pk: '["p","joe"]', sk: "2026", version: 2, body: "{}" });
    await expect(queryResults("joe", query)).rejects.toThrow("format 2");
  });
});
