import { gzipSync } from "node:zlib";
import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { bytesOf } from "../../../../cli/input/bytes/bytes.js";
import { unpack } from "../../../../cli/input/bytes/container.js";
import { ExpansionMeter } from "../../../../cli/input/bytes/expansion.js";
import { InputError } from "../../../../cli/input/bytes/faults.js";
import { tarOf, zipOf } from "../../../support/archives.js";
import { randomOf } from "../../../support/random.js";

const CSV = ["user,ts,price", ...range(60).map((at) => `u${at % 7},${at},${(at * 37) % 101}`), ""].join("\n");

/** The same text through `zstd -19`, which adds a checksum. */
const ZSTD = Buffer.from(
  "KLUv/WQbAVUHAIaVLhGwV44B3RDRSGJYI0VI3kohjysAJwAoABumA56NvHPZEBrHDQN830batm3IXNeG5TRtZD3PhizLhiAwKBA2HC4IDBsk+VDVQqmr4ICiMwHjTBtyX802y0bmNeOG2DTfRj2zbSQuc21IrVOGuJjSWjqg8E6dsQBfoW2lV+VUWE/JLFW4Ig0QPetGwvlIABuVXYRTQbgeDVDASTfezXea25Fdd9MpPke1HOqqN4DoNMBoap/RbJaXaU1GTyyoEUy396zfAWAv0wEQoA8BhC6nhtG9BX3CXscCyvBrQM7OdhB+QMAp4katCuYvHTk=",
  "base64",
);
const SKIPPABLE = Buffer.from("502a4d1802000000abcd", "hex");
const TAR = await tarOf({ "a.csv": CSV, [`${"long/".repeat(60)}b.csv`]: CSV });

/** The text of each file within, from bytes that come in pieces of the given size. */
async function textsOf(content, pieceBytes = Infinity) {
  const read = (start, length) => content.subarray(start, start + Math.min(length, pieceBytes));
  const how = { meter: new ExpansionMeter(), skip() {}, enter() {} };
  const texts = [];
  for await (const { bytes } of unpack({ name: "x", bytes: bytesOf({ read }) }, how)) {
    texts.push("");
    for await (const piece of bytes) texts[texts.length - 1] += piece;
  }
  return texts;
}

it.each([1, 7, Infinity])("reads whole frames and members that come in pieces of %d bytes", async (size) => {
  expect(await textsOf(Buffer.concat([SKIPPABLE, ZSTD, SKIPPABLE, ZSTD]), size)).toEqual([CSV + CSV]);
  expect(await textsOf(Buffer.concat([gzipSync(CSV), gzipSync(CSV), Buffer.alloc(600)]), size)).toEqual([CSV + CSV]);
  expect(await textsOf(TAR, size)).toEqual([CSV, CSV]);
});

it("refuses zstd whose checksum does not match, in any frame", async () => {
  const wrong = Buffer.concat([ZSTD.subarray(0, -1), Buffer.of(ZSTD.at(-1) ^ 1)]);
  await expect(textsOf(Buffer.concat([ZSTD, wrong]))).rejects.toThrow(/zstd input is damaged.*checksum/);
});

it.each([
  ["is of another size than it states", "28b52ffd2005110000610a", /not of the size/],
  ["asks for a vast window", "28b52ffd00a0110000610a", /128 MiB/],
  ["needs a dictionary", "28b52ffd013807110000610a", /dictionary/],
])("refuses a zstd frame that %s", (_, hex, message) =>
  expect(textsOf(Buffer.from(hex, "hex"))).rejects.toThrow(message),
);

it("refuses gzip that goes on after zeros, as a crash may leave it", async () => {
  for (const size of [100, Infinity]) {
    const content = Buffer.concat([gzipSync(CSV), Buffer.alloc(4096), gzipSync(CSV)]);
    await expect(textsOf(content, size)).rejects.toThrow(/gzip input is damaged.*zeros/);
  }
});

it("refuses a tar that is cut at any block before its end mark", async () => {
  for (const end of range(512, TAR.length - 512, 512))
    await expect(textsOf(TAR.subarray(0, end)), `cut at ${end}`).rejects.toThrow(/tar input is damaged or cut short/);
  const zeros = await tarOf({ "a.csv": Buffer.alloc(2048) });
  await expect(textsOf(zeros.subarray(0, -1024))).rejects.toThrow(/no end mark/);
});

it.each([
  ["counts too few files", (zip) => zip.fill(Buffer.of(1, 0), zip.length - 14, zip.length - 10), /more files than/],
  ["has zeros for a file's sizes", (zip, at) => zip.fill(0, at + 16, at + 28), /checksum/],
])("refuses a zip whose index %s", (_, spoil, message) => {
  const zip = zipOf({ a: CSV, b: CSV }, { level: 0 });
  return expect(textsOf(spoil(zip, zip.indexOf("PK\x01\x02")))).rejects.toThrow(message);
});

/** The first bytes are spared, since without them the file is of no known form and passes as text. */
function damage(content, random) {
  const at = random.int(4, content.length - 1);
  const [before, after] = [content.subarray(0, at), content.subarray(at + random.pick([1, 1, 2, 16]))];
  const put = (...middle) => Buffer.concat([before, ...middle, after]);
  const fill = (byte) => put(Buffer.alloc(content.length - before.length - after.length, byte));
  return random.pick([
    () => before,
    put,
    () => fill(0),
    () => fill(255),
    () => fill(content[at] ^ (1 << random.int(0, 7))),
  ])();
}

it.each([
  ["gzip", gzipSync(CSV), [CSV]],
  ["zstd", ZSTD, [CSV]],
  ["zip", zipOf({ a: CSV, b: CSV }), [CSV, CSV]],
  ["zip without compression", zipOf({ a: CSV, b: CSV }, { level: 0 }), [CSV, CSV]],
  ["a gzipped tar", gzipSync(TAR), [CSV, CSV]],
  ["zstd in a zip in gzip", gzipSync(zipOf({ a: ZSTD })), [CSV]],
])("gives the true text or a clear error for damaged %s", async (name, content, texts) => {
  for (const seed of range(Number(process.env.FUZZ_SEEDS ?? 200))) {
    const random = randomOf(seed);
    const outcome = await textsOf(damage(content, random), random.pick([64, Infinity])).catch((error) => error);
    if (outcome instanceof InputError)
      expect(outcome.message, `seed ${seed}`).toMatch(/^The (gzip|zstd|zip|tar|input) /);
    else expect(outcome, `${name}, seed ${seed}`).toEqual(texts);
  }
});

it("gives every member or a clear error for a damaged tar, which has checksums only for its headers", async () => {
  const [first, rest] = [TAR.subarray(0, 508), TAR.subarray(508)];
  for (const seed of range(Number(process.env.FUZZ_SEEDS ?? 200))) {
    const outcome = await textsOf(Buffer.concat([first, damage(rest, randomOf(seed))])).catch((error) => error);
    if (outcome instanceof InputError) expect(outcome.message, `seed ${seed}`).toMatch(/^The tar input is damaged/);
    else expect(outcome, `seed ${seed}`).toHaveLength(2);
  }
});
