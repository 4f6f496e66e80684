// Hashes of ids are stored in blocks that share their times and their expiry, so that each costs only its own characters.

import { bisect } from "../../../core/base/collections.js";

/** Characters of a hash, which make 66 bits. */
export const HASH_LENGTH = 11;

/**
 * The hashes of some events, end to end. The events' times lie between `from` and `to`. The block is kept until the
 * clock reaches `until`, and for as long as a window that starts at or before `to` is open.
 */
export type IdBlock = [from: number, to: number, until: number, hashes: string];

export const hashesIn = ([, , , hashes]: IdBlock): string[] =>
  Array.from({ length: hashes.length / HASH_LENGTH }, (_, at) =>
    hashes.slice(at * HASH_LENGTH, (at + 1) * HASH_LENGTH),
  );

export const joinBlocks = (a: IdBlock, b: IdBlock): IdBlock => [
  Math.min(a[0], b[0]),
  Math.max(a[1], b[1]),
  Math.max(a[2], b[2]),
  a[3] + b[3],
];

/** When hashes may be forgotten, on the clock. `openFrom` is where the key's earliest unsealed window starts. */
export const expiryOf = (latestTime: number, until: number, openFrom: number): number =>
  latestTime < openFrom ? until : Infinity;

/** A test of whether any of the numbers lies in a range, both ends included. */
export function coversAnyOf(numbers: number[]): (range: { from: number; to: number }) => boolean {
  const sorted = Float64Array.from(numbers).sort();
  return ({ from, to }) => (sorted[bisect(sorted, (one) => one >= from)] ?? Infinity) <= to;
}
