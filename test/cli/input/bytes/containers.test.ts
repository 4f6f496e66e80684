import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { openInput } from "../../../../cli/input/open.js";
import { tarOf, zipOf } from "../../../support/archives.js";
import { fileOf, folderOf } from "../../../support/files.js";
import { read, readPaths } from "../../../support/input.js";

/** A frame of blocks, each a type (0: as it is, 1: one byte repeated), a length and its bytes. */
function zstdOf(blocks) {
  const encoded = blocks.flatMap(([type, length, bytes], at) => {
    const header = Buffer.alloc(3);
    header.writeUIntLE((length << 3) | (type << 1) | Number(at === blocks.length - 1), 0, 3);
    return [header, Buffer.from(bytes)];
  });
  return Buffer.concat([Buffer.from("28b52ffd0038", "hex"), ...encoded]);
}
const zstd = (content) => zstdOf([[0, Buffer.byteLength(content), content]]);

const CSV = "user,ts,price\na,1,2\n";
const FILES = {
  "day/part-9.csv": CSV,
  "day/part-10.gz": gzipSync('\n{"user":"b","ts":3,"price":4}\n{'),
  "day/part-11.zst": Buffer.concat([zstd("price;ts;user\n"), zstd("6;5;c")]),
};
const LITTER = {
  "day/._part-9.csv": "\0\0",
  "day/_SUCCESS": "",
  "day/empty": "",
  "README.md": "# Notes\nx",
  "a.md5": "1f",
};
const ROWS = ["a|1|2", "b|3|4", "3: bad_json", "c|5|6"];

it.each([
  ["a folder", async (files) => folderOf(files)],
  ["a zip", async (files) => join(folderOf({ x: zipOf(files) }), "x")],
  ["a tar", async (files) => join(folderOf({ x: await tarOf(files) }), "x")],
  ["a gzipped tar", async (files) => join(folderOf({ x: gzipSync(await tarOf(files)) }), "x")],
  ["a tar in zstd", async (files) => join(folderOf({ x: zstd(await tarOf(files)) }), "x")],
])("reads each file of %s in its own form, and says where each event was", async (_, make) => {
  const path = await make({ ...LITTER, ...FILES });
  const { rows, places, notices } = await readPaths(path);
  expect(rows).toEqual(ROWS);
  expect(places.map(({ file, line }) => `${file.slice(path.length)}:${line}`)).toEqual([
    "/day/part-9.csv:2",
    "/day/part-10.gz:2",
    "/day/part-10.gz:3",
    "/day/part-11.zst:2",
  ]);
  expect(notices).toEqual([expect.stringMatching(/README.md: Skipped/), expect.stringMatching(/a.md5: Skipped/)]);
});

it("reads archives within archives, whatever their members are called", async () => {
  const tar = await tarOf({
    "../../out.zip": zipOf({ "/etc/../a.csv": CSV }),
    "b.csv": `${CSV}${"a,1,2\n".repeat(30_000)}`,
  });
  expect((await read(zipOf({ "../in.tgz": gzipSync(tar) }))).rows).toEqual(Array(30_002).fill("a|1|2"));
});

it("reads a file once, however many paths lead to it", async () => {
  const folder = folderOf({ "a.csv": CSV });
  symlinkSync(folder, join(folder, "loop"));
  const { rows, places, input } = await readPaths([join(folder, "a.csv"), folder]);
  expect([rows, places, input.bytesRead()]).toEqual([["a|1|2"], [{ line: 2 }], CSV.length]);
});

it("names a file that lacks a column, and reads its rows all the same", async () => {
  const { rows, notices } = await readPaths(folderOf({ 1: "who,ts,price\nx,1,2", 2: "user,ts\ny,1", 3: CSV }));
  expect(rows).toEqual(["undefined|1|2", "y|1|NaN", "a|1|2"]);
  expect(notices).toEqual([
    expect.stringMatching(/1: There is no column "user"/),
    expect.stringMatching(/2: .*"price"/),
  ]);
});

it("sums up a notice that many files would give", async () => {
  const files = Object.fromEntries([1, 2, 3, 4, 5].map((name) => [name, `Title\n${CSV}`]));
  expect((await readPaths(folderOf(files))).notices.slice(3)).toEqual([expect.stringMatching(/^And 2 more times/)]);
});

it.each([
  ["no file has the key", { 1: "who,ts\nx,1", 2: "who,ts\nx,1" }, /1: There is no column "user"/],
  ["a later file is damaged", { 1: CSV, 2: gzipSync(CSV).subarray(0, 30) }, /2: The gzip input is damaged/],
  ["there is no file", { ".hidden": CSV }, /no files to read/],
])("stops when in a folder %s", (_, files, message) => expect(readPaths(folderOf(files))).rejects.toThrow(message));

const LONG = CSV + "a,1,2\n".repeat(20_000);

it.each([
  ["zstd cut short", async () => zstd(CSV).subarray(0, -3), /zstd input is damaged or cut short/],
  ["a zip cut short", async () => zipOf({ a: CSV }).subarray(0, -30), /zip input is damaged or cut short/],
  [
    "a zip with a changed byte",
    async () => Buffer.from(zipOf({ a: CSV }, { level: 0 }).toString("latin1").replace("a,1", "b,1"), "latin1"),
    /export\/a: The zip input is damaged.*checksum/,
  ],
  ["a tar cut short", async () => (await tarOf({ a: LONG })).subarray(0, 100_000), /tar input is damaged or cut short/],
  ["a gzipped tar cut short", async () => gzipSync(await tarOf({ a: LONG })).subarray(0, -20), /damaged or cut short/],
  ["bzip2", async () => Buffer.from("BZh91AY&SY\0"), /pipe it through bzcat/],
  ["an old workbook", async () => Buffer.from("d0cf11e0a1b11ae1", "hex"), /save it as .xlsx/],
  ["endless layers", async () => [...Array(9)].reduce((inner) => gzipSync(inner), CSV), /more than 8 layers/],
])("stops at %s", async (_, make, message) => expect(read(await make())).rejects.toThrow(message));

const MIB = 1024 * 1024;
const RUNS = zstdOf(Array(8 * 70).fill([1, MIB / 8, "x"]));

function zipThatClaims(bytes) {
  const zip = zipOf({ a: CSV });
  zip.writeUInt32LE(bytes, zip.indexOf("PK\x01\x02") + 24);
  return zip;
}

it.each([
  ["zstd", RUNS],
  ["gzip in gzip", gzipSync(Buffer.concat(Array(70).fill(gzipSync(Buffer.alloc(MIB, "x")))))],
  ["zip, by its index", zipThatClaims(2 ** 31)],
])("refuses what expands past the limit: %s", async (_, content) => {
  await expect(read(content, { inputFormat: "jsonl" })).rejects.toThrow(/64 MiB and 500 times.*--max-expansion/);
});

it("refuses such a gzip file before it parses any of it", async () => {
  const content = Buffer.concat(Array(70).fill(gzipSync(Buffer.alloc(MIB, "\n"))));
  await expect(openInput(fileOf("export", content), [], {}, () => {})).rejects.toThrow(/--max-expansion/);
});

it("takes a higher limit", async () => {
  expect((await read(RUNS, { inputFormat: "jsonl", maxExpansion: 1e6 })).events).toEqual(["1: too_large"]);
});

it("shows a member's name with nothing in it that could steer a terminal or break a line", async () => {
  const { notices } = await read(zipOf({ "a\n\u202eb.pdf": "", "c.csv": CSV }));
  expect(notices).toEqual([expect.stringContaining(String.raw`a\u000a\u202eb.pdf: Skipped`)]);
});
