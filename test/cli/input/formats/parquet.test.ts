import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { lull } from "../../../support/cli.js";
import { exportOf } from "../../../support/duckdb.js";
import { fileOf } from "../../../support/files.js";
import { needsFor, read, readPaths } from "../../../support/input.js";

const parquetOf = (query, options = "") => exportOf(query, `format parquet ${options}`);

const NUMBERED = "select 'u' || i % 3 as user, i as ts, if(i % 2 = 0, null, 2) as price from range(5000) t(i)";
const ROWS = Array.from({ length: 5000 }, (_, at) => `u${at % 3}|${at}|${(at % 2) * 2}`);

it.each(["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4"])("reads row groups in %s", async (codec) => {
  const { rows, places } = await readPaths(await parquetOf(NUMBERED, `, compression ${codec}, row_group_size 2048`));
  expect(rows).toEqual(ROWS);
  expect(places.at(-1)).toEqual({ line: 5000 });
});

it("reads each type as the JSON that loses nothing of it", async () => {
  const at = "'2026-03-04 17:06:00.123999'";
  const types = [
    [`${at}::timestamp_ms - interval 1 millisecond`, "2026-03-04T17:06:00.123"],
    [`${at}::timestamp`, "2026-03-04T17:06:00.123999"],
    [`${at}::timestamp_ns`, "2026-03-04T17:06:00.123999000"],
    ["'2026-03-04 18:06:00+01'::timestamptz", "2026-03-04T17:06:00.000Z"],
    ["'1969-12-31 23:59:59.9995'::timestamp", "1969-12-31T23:59:59.999500"],
    ["'2026-03-04'::date", "2026-03-04"],
    ["'17:06:00'::time", "17:06:00.000"],
    ["9007199254740993::bigint", "9007199254740993"],
    ["123456789012345678901::decimal(38, 0)", "123456789012345678901"],
    ["-0.05::decimal(18, 3)", -0.05],
    ["19.99::decimal(9, 2)", 19.99],
    ["0.1::float", 0.1],
    ["'nan'::double", null],
    [String.raw`'\xFF\x01'::blob`, "ff01"],
    ["'00000000-0000-4000-8000-000000000001'::uuid", "00000000-0000-4000-8000-000000000001"],
    ["interval 1 day", "000000000100000000000000"],
    [
      `[{ key: 'k', value: { n: 1::bigint, seen: ${at}::timestamp } }]`,
      [{ key: "k", value: { n: 1, seen: "2026-03-04T17:06:00.123999" } }],
    ],
    ["map { 'a': 1 }", { a: 1 }],
  ];
  const path = await parquetOf(`select ${types.map(([sql], column) => `${sql} as c${column}`).join(", ")}`);
  expect(Object.values((await readPaths(path, {}, [])).events[0])).toEqual(types.map(([, value]) => value));
});

it("reads a file that is compressed as a whole, or has no rows", async () => {
  expect((await read(gzipSync(readFileSync(await parquetOf(NUMBERED))))).rows).toEqual(ROWS);
  expect((await readPaths(await parquetOf(`${NUMBERED} limit 0`))).rows).toEqual([]);
});

it("stops at a missing column, and at a file cut short", async () => {
  const path = await parquetOf("select 'a' as user, 1 as ts, 2 as prize");
  await expect(readPaths(path)).rejects.toThrow(/no column "price".*nearest is "prize"/);
  await expect(read(readFileSync(path).subarray(0, -9))).rejects.toThrow(/Parquet input is damaged or cut short/);
});

describe("when only the needed fields are wanted", () => {
  const ONLY_NEEDED = { onlyNeeded: true };

  it("never decodes another column, unless a function, a label or a reject could show it", async () => {
    const whole = await parquetOf(`select 'filler ' || ts as text, * from (${NUMBERED})`, ", compression gzip");
    const path = fileOf("export", readFileSync(whole).fill(255, 4, 2000));
    const run = (...flags) => lull(["run", path, ...flags]);
    const flags = ["--key", "user", "--time", "ts", "--time-format", "s"];
    expect((await run(...flags)).lines.map(({ count }) => count)).toEqual([1667, 1667, 1666]);

    const pipeline = `{ key: (event) => event.text, time: "ts", window: { type: "session", gap: "1h" } }`;
    const config = fileOf("config.mjs", `export default { pipelines: { p: ${pipeline} } }`);
    for (const words of [
      ["--config", config],
      [...flags, "--label"],
      [...flags, "--rejects", `${path}.rejects`],
    ])
      expect((await run(...words)).stderr).toMatch(/Parquet input is damaged/);
  });

  it("reads the columns of paths and of fallbacks", async () => {
    const path = await parquetOf(`select null as user, 'a' as guest, { s: 1 } as ts, 2 as price from range(1001)`);
    const { events } = await readPaths(path, ONLY_NEEDED, needsFor({ key: "user??guest", time: "ts.s" }));
    expect(events.at(-1)).toEqual({ user: null, guest: "a", ts: { s: 1 }, price: 2 });
  });

  it("gives the same advice", async () => {
    const columns = "'a' as user, date '2026-03-04' as ts, '17:06' as clock, 2 as prize, [{ cost: 1 }] as items";
    const path = await parquetOf(`select ${columns}`);
    const open = (options) =>
      readPaths(path, ONLY_NEEDED, needsFor({ timeFormat: "auto", aggregates: {}, ...options }));
    expect((await open()).notices).toEqual([expect.stringContaining('time of day in "clock"')]);
    await expect(open({ key: "price" })).rejects.toThrow(/nearest is "prize"/);
    await expect(open({ key: "cost" })).rejects.toThrow(/elements of "items"/);
    expect((await open({ key: undefined })).input.sample.events).toMatchObject([{ user: "a" }]);
  });
});
