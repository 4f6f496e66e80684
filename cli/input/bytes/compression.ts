import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { type Bytes, PIECE_BYTES } from "./bytes.js";
import type { ExpansionMeter } from "./expansion.js";
import { explaining } from "./faults.js";

/** Reads little ahead, so that the meter compares what came out with what went in. */
export const streamOf = (bytes: Bytes): Readable => Readable.from(bytes, { objectMode: false });

export function gunzip(bytes: Bytes, meter: ExpansionMeter): Bytes {
  const unzipped = pipeline(streamOf(bytes), createGunzip({ chunkSize: PIECE_BYTES }), () => {});
  return explaining(
    "gzip",
    meter.metered(unzipped, () => unzipped.bytesWritten),
  );
}

/** All that a push gives is held at once, and four bytes of zstd can give 128 KiB. */
const ZSTD_PUSH_BYTES = 4096;

async function* zstdBlocks(bytes: Bytes, meter: ExpansionMeter): Bytes {
  const { Decompress } = await import("fzstd");
  const blocks: Buffer[] = [];
  const stream = new Decompress((block) => {
    meter.add(block.length);
    blocks.push(Buffer.from(block));
  });
  for await (const piece of bytes) {
    for (let at = 0; at < piece.length; at += ZSTD_PUSH_BYTES) {
      stream.push(new Uint8Array(piece.subarray(at, at + ZSTD_PUSH_BYTES)));
      yield* blocks.splice(0);
    }
  }
  stream.push(new Uint8Array(0), true);
  yield* blocks;
}

export const unzstd = (bytes: Bytes, meter: ExpansionMeter): Bytes => explaining("zstd", zstdBlocks(bytes, meter));
