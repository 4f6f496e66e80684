import { isUtf8 } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { RefusedRequest } from "./http.js";
import { MAX_REQUEST_BYTES } from "./settings.js";

const GZIP = Buffer.from([0x1f, 0x8b]);
/** What is left of those bytes once they have been read as UTF-8. */
const GZIP_AS_TEXT = Buffer.from(GZIP.toString());

const startsWith = (bytes: Buffer, start: Buffer) => bytes.subarray(0, start.length).equals(start);

export const tooLarge = (problem: string) => new RefusedRequest(413, `${problem} Send less at a time.`);

function inflate(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_REQUEST_BYTES });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE")
      throw tooLarge("The body is over 1 MiB once inflated.");
    throw new RefusedRequest(400, "The body is gzip that is damaged or cut short.");
  }
}

/** Clients label their bodies wrongly, so no header is believed. */
export function textOf(body: Buffer): string {
  if (startsWith(body, GZIP_AS_TEXT)) {
    throw new RefusedRequest(
      400,
      "The body is gzip that the gateway took for text, which damaged it. " +
        "Send it with Content-Type: application/octet-stream, or turn off the client's gzip.",
    );
  }
  if (body.length > MAX_REQUEST_BYTES) throw tooLarge("The body is over 1 MiB.");
  const bytes = startsWith(body, GZIP) ? inflate(body) : body;
  if (!isUtf8(bytes)) throw new RefusedRequest(400, "The body is not UTF-8 text.");
  return bytes.toString().replace(/^\ufeff/, "");
}
