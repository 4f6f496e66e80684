import { isUtf8 } from "node:buffer";
import { ConfigError } from "../../../shared/core/base/errors.js";
import { type Bytes, peekBytes } from "./bytes.js";

function wideEncodingOf(head: Buffer): string | undefined {
  const hex = head.toString("hex", 0, 4);
  if (/^(fffe|..00)0000/.test(hex)) return "utf-32le";
  if (/^0000(feff|00..)/.test(hex)) return "utf-32be";
  if (/^(fffe|..00..00)/.test(hex)) return "utf-16le";
  if (/^(feff|00..00..)/.test(hex)) return "utf-16be";
  return undefined;
}

const loadIconv = async () => (await import("iconv-lite")).default;

/** Bytes to text: in the encoding given or marked, without a byte-order mark. */
export async function* decode(
  source: Bytes,
  encoding: string | undefined,
  notice: (text: string) => void,
): AsyncGenerator<string> {
  const { head, all } = await peekBytes(source, ({ length }) => length >= 4);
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
