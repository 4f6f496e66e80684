import { chunk } from "es-toolkit";
import { bisect, minOf } from "../../core/base/collections.js";
import { digest } from "../../core/base/hash.js";
import { identityOf, type Reading } from "../../core/events/reading.js";
import type { Bounds } from "./pages.js";
import { plainCodec, type Shelf } from "./shelf.js";

/** 66 bits. */
const HASH_LENGTH = 11;
const HASHES_PER_BLOCK = 1000;

/** The hashes, end to end, of events between two times; kept until the clock reaches `until`, at least. */
export type IdBlock = [from: number, to: number, until: number, hashes: string];

export const idCodec = plainCodec<IdBlock>(([from, to, until]) => ({ from, to, due: Infinity, clockDue: until }));

/** A test of whether any of the times lies within bounds. */
export function coversAnyOf(times: number[]): (bounds: Pick<Bounds, "from" | "to">) => boolean {
  const sorted = Float64Array.from(times).sort();
  return ({ from, to }) => (sorted[bisect(sorted, (time) => time >= from)] ?? Infinity) <= to;
}

/**
 * Records the readings' ids, and returns those not seen before.
 * A duplicate has its original's time, so an in-order event reads no page.
 */
export async function admit(
  ids: Shelf<IdBlock>,
  readings: Reading[],
  until: number,
  openFrom: number,
): Promise<Reading[]> {
  const fresh = new Map<string, Reading>();
  for (const reading of readings) {
    const hash = digest(identityOf(reading), HASH_LENGTH);
    if (!fresh.has(hash)) fresh.set(hash, reading);
  }
  const isRelevant = coversAnyOf(readings.map(({ time }) => time));
  await ids.visit(isRelevant, ([from, to, , hashes]) => {
    if (!isRelevant({ from, to })) return;
    for (let at = 0; at < hashes.length; at += HASH_LENGTH) fresh.delete(hashes.slice(at, at + HASH_LENGTH));
  });

  const byTime = [...fresh].sort(([, a], [, b]) => a.time - b.time);
  for (const group of chunk(byTime, HASHES_PER_BLOCK)) {
    const block: IdBlock = [group[0]![1].time, group.at(-1)![1].time, until, group.map(([hash]) => hash).join("")];
    append(ids.items, block, openFrom);
  }
  return [...fresh.values()];
}

/** A block whose windows are all sealed is left alone, so that it can expire. */
function append(blocks: IdBlock[], block: IdBlock, openFrom: number): void {
  const last = blocks.at(-1);
  if (!last || last[1] < openFrom || last[3].length >= HASHES_PER_BLOCK * HASH_LENGTH) blocks.push(block);
  else
    blocks[blocks.length - 1] = [
      Math.min(last[0], block[0]),
      Math.max(last[1], block[1]),
      block[2],
      last[3] + block[3],
    ];
}

const expiryOf = ({ to, clockDue }: Bounds, openFrom: number) => (to < openFrom ? clockDue : Infinity);

/** When a page of ids can next be dropped. `openFrom` is where the key's earliest unsealed window starts. */
export const nextExpiry = (ids: Shelf<IdBlock>, openFrom: number): number =>
  minOf(ids.refs, (ref) => expiryOf(ref, openFrom));

export async function forgetExpired(
  ids: Shelf<IdBlock>,
  clock: number,
  openFrom: number,
  pageLimit: number,
): Promise<void> {
  await ids.open((ref) => expiryOf(ref, openFrom) <= clock, pageLimit);
  ids.items = ids.items.filter((block) => expiryOf(idCodec.bounds(block), openFrom) > clock);
}
