import { gunzipSync } from "node:zlib";
import { messageOf, Refusal } from "../base/errors.js";

// JSON reaches a queue in base64, gzipped or not, when it comes through Kinesis, CloudWatch Logs or a task queue.

export const MAX_INFLATED_BYTES = 4 * 1024 * 1024;

/** A JSON string that holds base64 of a JSON string, and so on, is followed no further than this. */
export const MOST_LAYERS = 8;

const BASE64 = /^[\w+/\r\n-]+={0,2}$/;
const SHORTEST = 4;

/** How base64 begins when its first byte is `{`, `[`, `"`, white space, a byte-order mark, or gzip's. */
const LIKELY_START = /^(?:e[w-z0-9]|W[w-z0-9]|I[A-Pg-v]|C[Q-Za-v]|DQ|77u[/_]|H4sI)/;

/** Whether text begins as an object, an array or a string does. */
export const startsAsJson = (text: string): boolean => /^\s*(?:\{\s*["}]|\[\s*[{["\]\d-]|")/.test(text);

let inflatedTotal = 0;

/** The bytes that this process has inflated so far. One who holds many events bounds their memory by its growth. */
export const bytesInflated = (): number => inflatedTotal;

function inflate(bytes: Buffer, limit: number): Buffer {
  try {
    const inflated = gunzipSync(bytes, { maxOutputLength: limit });
    inflatedTotal += inflated.length;
    return inflated;
  } catch (error) {
    if ((error as { code?: string }).code !== "ERR_BUFFER_TOO_LARGE")
      throw new Refusal("bad_json", `The text is gzip in base64, but it is damaged: ${messageOf(error)}.`);
    throw new Refusal(
      "too_large",
      `The text is gzip in base64, and inflates to over ${limit} bytes; send fewer events in one piece, or do not compress it.`,
    );
  }
}

/**
 * The text that base64 holds, if that is gzipped or begins as JSON; otherwise undefined. Gzip that is damaged, or that
 * inflates past `limit` bytes, is refused.
 */
export function fromBase64(written: string, limit: number): string | undefined {
  const text = written.trim();
  if (text.length < SHORTEST || !LIKELY_START.test(text) || !BASE64.test(text)) return undefined;
  const bytes = Buffer.from(text, "base64");
  const isGzip = text.startsWith("H4sI");
  const decoded = (isGzip ? inflate(bytes, limit) : bytes).toString().replace(/^\ufeff/, "");
  return isGzip || startsAsJson(decoded) ? decoded : undefined;
}
