import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { type Bytes, PIECE_BYTES, streamOf } from "./bytes.js";
import type { ExpansionMeter } from "./expansion.js";
import { explaining } from "./faults.js";
import { Padded } from "./padded.js";

async function* expand(bytes: Bytes, meter: ExpansionMeter): Bytes {
  const input = new Padded(bytes);
  const unzipped = pipeline(streamOf(input), createGunzip({ chunkSize: PIECE_BYTES }), () => {});
  yield* meter.metered(unzipped, () => unzipped.bytesWritten);
  // Node takes a zero after a member for padding, and stops there without a look at what follows.
  while (input.contentEnd <= unzipped.bytesWritten) if ((await input.next()).done) return;
  throw new Error("more data follows a run of zeros");
}

export const gunzip = (bytes: Bytes, meter: ExpansionMeter): Bytes => explaining("gzip", expand(bytes, meter));
