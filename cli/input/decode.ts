import { isUtf8 } from "node:buffer";
import { ConfigError } from "../../shared/core/base/errors.js";

export type Bytes = AsyncIterable<Buffer>;

/** Enough to tell a file's form by. */
const HEAD_BYTES = 4;

/** Reads ahead until `isEnough`, and gives back a stream that still starts at the start. */
export async function lookAhead<T>(source: AsyncIterable<T>, isEnough: (head: T[]) => boolean) {
  const iterator = source[Symbol.asyncIterator]();
  const head: T[] = [];
  while (!isEnough(head)) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
  }
  async function* all() {
    yield* head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}

async function peekBytes(bytes: Bytes) {
  const { head, all } = await lookAhead(bytes, (chunks) => Buffer.concat(chunks).length >= HEAD_BYTES);
  return { head: Buffer.concat(head), all };
}

const OTHER_FORMATS: [magic: string, name: string][] = [
  ["504b0304", "a zip archive or an Excel workbook"],
  ["d0cf11e0", "an Excel workbook"],
  ["50415231", "a Parquet file"],
  ["28b52ffd", "compressed with zstd"],
  ["fd377a58", "compressed with xz"],
];

async function* gunzip(bytes: Bytes): Bytes {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  try {
    yield* pipeline(bytes, createGunzip({ chunkSize: 64 * 1024 }), () => {});
  } catch (error) {
    throw new Error(`The gzip input is damaged or cut short: ${(error as Error).message}.`);
  }
}

function wideEncodingOf(head: Buffer): string | undefined {
  const hex = head.toString("hex", 0, 4);
  if (/^(fffe|..00)0000/.test(hex)) return "utf-32le";
  if (/^0000(feff|00..)/.test(hex)) return "utf-32be";
  if (/^(fffe|..00..00)/.test(hex)) return "utf-16le";
  if (/^(feff|00..00..)/.test(hex)) return "utf-16be";
  return undefined;
}

const loadIconv = async () => (await import("iconv-lite")).default;

/** Bytes to text: unzipped if need be, in the encoding given or marked, without a byte-order mark. */
export async function* decode(
  source: Bytes,
  encoding: string | undefined,
  notice: (text: string) => void,
): AsyncGenerator<string> {
  let { head, all } = await peekBytes(source);
  if (head[0] === 0x1f && head[1] === 0x8b) ({ head, all } = await peekBytes(gunzip(all)));
  const other = OTHER_FORMATS.find(([magic]) => head.toString("hex", 0, 4) === magic);
  if (other) throw new ConfigError(`The input is ${other[1]}; give Lull CSV, JSON or an access log, plain or gzipped.`);

  const named = encoding ?? wideEncodingOf(head);
  let isFirst = true;
  for await (const text of named ? decodeAs(all, named) : decodeUtf8(all, notice)) {
    yield isFirst ? text.replace(/^\ufeff+/, "") : text;
    isFirst &&= text === "";
  }
}

async function* decodeAs(bytes: Bytes, encoding: string): AsyncGenerator<string> {
  const iconv = await loadIconv();
  if (!iconv.encodingExists(encoding)) {
    throw new ConfigError(
      `--encoding is "${encoding}"; expected one such as utf-8, utf-16le, windows-1252 or shift_jis.`,
    );
  }
  const decoder = iconv.getDecoder(encoding);
  for await (const chunk of bytes) yield decoder.write(chunk);
  yield decoder.end() ?? "";
}

/** Where the last whole line ends, or failing that the last whole character. */
function safeEnd(bytes: Buffer): number {
  const afterLine = bytes.lastIndexOf(0x0a) + 1;
  if (afterLine > 0) return afterLine;
  for (let end = bytes.length - 1; end >= bytes.length - 4 && bytes[end]! >= 0x80; end--)
    if (bytes[end]! >= 0xc0) return end;
  return bytes.length;
}

/** Bytes that are not UTF-8 are read as Windows-1252, run by run, so a key reads the same whatever is beside it. */
async function* decodeUtf8(bytes: Bytes, notice: (text: string) => void): AsyncGenerator<string> {
  let hasWarned = false;
  async function toText(whole: Buffer): Promise<string> {
    if (isUtf8(whole)) return whole.toString();
    if (!hasWarned)
      notice("The input is not UTF-8, and is read as Windows-1252. If letters look wrong, set --encoding.");
    hasWarned = true;
    const iconv = await loadIconv();
    return whole.toString("latin1").replace(/[\x80-\xff]+/g, (text) => {
      const run = Buffer.from(text, "latin1");
      return isUtf8(run) ? run.toString() : iconv.decode(run, "windows-1252");
    });
  }

  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of bytes) {
    const joined = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    const end = safeEnd(joined);
    rest = joined.subarray(end);
    yield await toText(joined.subarray(0, end));
  }
  if (rest.length > 0) yield await toText(rest);
}
