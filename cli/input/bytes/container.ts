import { ConfigError } from "../../../shared/core/base/errors.js";
import { type Bytes, peekBytes, type Seekable, type Source, seekableOf } from "./bytes.js";
import type { ExpansionMeter } from "./expansion.js";
import { InputError } from "./faults.js";
import { holdsEvents } from "./files.js";

/** What is left of a file once it is out of its archives and compression. */
export type Content = { name: string; isMember: boolean } & (
  | { form: "text"; bytes: Bytes }
  | { form: "parquet"; file: Seekable }
  | { form: "workbook"; parts: Source[] }
);

export interface Unpacking {
  meter: ExpansionMeter;
  skip(name: string): void;
  /** Told which file or member is being opened, so that an error can name it. */
  enter(name: string, isMember: boolean): void;
}

const TAR_HEADER_BYTES = 512;
const MOST_LAYERS = 8;

/** By the first bytes, in hexadecimal. */
const REFUSED: [magic: RegExp, what: string][] = [
  [/^d0cf11e0/, "an Excel workbook of the old kind, or one with a password; save it as .xlsx or CSV"],
  [/^fd377a58/, "compressed with xz; pipe it through xzcat"],
  [/^425a683.314159/, "compressed with bzip2; pipe it through bzcat"],
  [/^04224d18/, "compressed with lz4; pipe it through lz4cat"],
  [/^(?:ff060000734e|82534e41505059)/, "compressed with Snappy; unpack it first"],
  [/^(?:377abcaf|526172211a)/, "a 7z or RAR archive; unpack it first"],
  [/^(?:4f626a01|4f5243[01]|4152524f573100)/, "an Avro, ORC or Arrow file; export it as Parquet, CSV or JSON"],
  [/^53514c69746520666f726d6174203300/, "a SQLite database; export a table as CSV"],
];

/** A line of a live stream must not wait for a tar header's worth of bytes. */
const isEnough = (head: Buffer) =>
  head.length >= TAR_HEADER_BYTES || (head.length >= 4 && head.includes("\n") && !head.includes("\0\0\0\0"));

/** Not every tar has the word "ustar", but each header holds the sum of its bytes. */
function isTar(head: Buffer): boolean {
  const written = /^ *([0-7]{3,7})[\0 ]/.exec(head.toString("latin1", 148, 156))?.[1];
  if (written === undefined || head.length < TAR_HEADER_BYTES) return false;
  const header = Buffer.from(head.subarray(0, TAR_HEADER_BYTES)).fill(" ", 148, 156);
  return header.reduce((sum, byte) => sum + byte) === Number.parseInt(written, 8);
}

/** Takes a file out of its layers, by what its bytes are. Each library is loaded only when its format is met. */
export async function* unpack(file: Source, how: Unpacking, isMember = false, depth = 0): AsyncGenerator<Content> {
  const { name } = file;
  how.enter(name, isMember);
  if (depth > MOST_LAYERS) throw new InputError(`The input has more than ${MOST_LAYERS} layers of archives.`);
  const { head, all: bytes } = await peekBytes(file.bytes, isEnough);
  const magic = head.toString("hex", 0, 16);

  async function* unpackAll(members: Iterable<Source> | AsyncIterable<Source>) {
    for await (const member of members) {
      if (!holdsEvents(member.name, how.skip, name)) continue;
      yield* unpack({ ...member, name: `${name}/${member.name.replace(/^\.\//, "")}` }, how, true, depth + 1);
      how.enter(name, isMember);
    }
  }

  const isGzip = magic.startsWith("1f8b");
  if (isGzip || /^(?:28b52ffd|5.2a4d18)/.test(magic)) {
    const expand = isGzip ? (await import("./gzip.js")).gunzip : (await import("./zstd.js")).unzstd;
    yield* unpack({ name, bytes: expand(bytes, how.meter) }, how, isMember, depth + 1);
  } else if (isTar(head)) yield* unpackAll((await import("./tar.js")).tarMembers(bytes));
  else if (/^504b(?:0304|0506)/.test(magic)) {
    const parts = await (await import("./zip.js")).zipMembers(await seekableOf({ ...file, bytes }), how.meter);
    const has = (part: string) => parts.some((member) => member.name === part);
    if (has("xl/workbook.bin") || (has("mimetype") && has("content.xml")))
      throw new ConfigError("The input is an .xlsb or OpenDocument file; save it as .xlsx or CSV.");
    if (has("xl/workbook.xml") || (has("_rels/.rels") && has("[Content_Types].xml")))
      yield { name, isMember, form: "workbook", parts };
    else yield* unpackAll(parts);
  } else if (magic.startsWith("50415231") && head.includes(0)) {
    yield { name, isMember, form: "parquet", file: await seekableOf({ ...file, bytes }) };
  } else {
    const refused = REFUSED.find(([start]) => start.test(magic));
    if (refused) throw new ConfigError(`The input is ${refused[1]}.`);
    yield { name, isMember, form: "text", bytes };
  }
}
