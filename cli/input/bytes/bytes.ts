import { Readable } from "node:stream";
import { InputError } from "./faults.js";

export type Bytes = AsyncIterable<Buffer>;

/** Bytes that can be read in any order, as zip and Parquet need: their index is at their end. */
export interface Seekable {
  size: number;
  /** Shorter than asked at the end. */
  read(start: number, length: number): Buffer;
}

/** A file, or a member of an archive. */
export interface Source {
  name: string;
  bytes: Bytes;
  seekable?: Seekable;
}

export const PIECE_BYTES = 64 * 1024;

export async function* bytesOf(file: Seekable, start = 0, end = Infinity): Bytes {
  for (let at = start; at < end; ) {
    const piece = file.read(at, Math.min(PIECE_BYTES, end - at));
    if (piece.length === 0) return;
    at += piece.length;
    yield piece;
  }
}

/** Reads little ahead, so that the expansion meter compares what came out with what went in. */
export const streamOf = (bytes: Bytes): Readable => Readable.from(bytes, { objectMode: false });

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

export async function peekBytes(bytes: Bytes, isEnough: (head: Buffer) => boolean) {
  const { head, all } = await lookAhead(bytes, (chunks) => isEnough(Buffer.concat(chunks)));
  return { head: Buffer.concat(head), all };
}

const MOST_HELD_BYTES = 2 ** 30;

/** What comes from a pipe or an archive is held in memory, and never written to disk. */
export async function seekableOf({ bytes, seekable }: Source): Promise<Seekable> {
  if (seekable) return seekable;
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of bytes) {
    pieces.push(piece);
    size += piece.length;
    if (size > MOST_HELD_BYTES)
      throw new InputError(
        "Over 1 GiB of zip or Parquet cannot be read from a pipe or an archive; save it as a file first.",
      );
  }
  const whole = Buffer.concat(pieces);
  return { size, read: (start, length) => whole.subarray(start, start + length) };
}
