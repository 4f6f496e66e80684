import { chunk } from "es-toolkit";
import { bisect, groupBy, maxOf, minOf } from "../../core/base/collections.js";
import { MINUTE } from "../../core/base/duration.js";
import { PagedList, plainCodec } from "./pages/paged-list.js";
import type { Bounds, Page, Pages } from "./pages/pages.js";

/** 66 bits. */
export const HASH_LENGTH = 11;
const HASHES_PER_BLOCK = 1000;

/** The hashes, end to end, of events between two times; kept until the clock reaches `until`, at least. */
type IdBlock = [from: number, to: number, until: number, hashes: string];

const idCodec = plainCodec<IdBlock>(([from, to, until]) => ({ from, to, due: Infinity, clockDue: until }));

/** Events far from their neighbours' time have shelves of their own, or each would widen a page that all must read. */
const SHELVES = ["ids", "idsAhead", "idsBehind"] as const;
type ShelfName = (typeof SHELVES)[number];

export type StoredIds = Partial<Record<ShelfName, Page>>;

/** A hash to remember, under the times by which a second delivery will look for it. */
export interface Sighted {
  hash: string;
  from: number;
  to: number;
  /** The clock when the event arrived. */
  at: number;
}

const STRAY = MINUTE;
/** With so few ids and no pages, a key is better off with one shelf. */
const FEW = 20;

/** A test of whether any of the times lies within bounds. */
export function coversAnyOf(times: number[]): (bounds: Pick<Bounds, "from" | "to">) => boolean {
  const sorted = Float64Array.from(times).sort();
  return ({ from, to }) => (sorted[bisect(sorted, (time) => time >= from)] ?? Infinity) <= to;
}

const expiryOf = ({ to, clockDue }: Bounds, openFrom: number) => (to < openFrom ? clockDue : Infinity);

/** The hashes of the events that a key has had, by time. `openFrom` is where its earliest unsealed window starts. */
export class Ids {
  readonly shelves: PagedList<IdBlock>[];

  constructor(pages: Pages, stored: StoredIds) {
    this.shelves = SHELVES.map((name) => new PagedList(pages, idCodec, stored[name]));
  }

  /** Shows each hash whose time may be relevant. An event in order reads no page. */
  async visit(isRelevant: ReturnType<typeof coversAnyOf>, see: (hash: string) => void): Promise<void> {
    for (const shelf of this.shelves) {
      await shelf.visit(isRelevant, ([from, to, , hashes]) => {
        if (!isRelevant({ from, to })) return;
        for (let at = 0; at < hashes.length; at += HASH_LENGTH) see(hashes.slice(at, at + HASH_LENGTH));
      });
    }
  }

  remember(sighted: Sighted[], until: number, openFrom: number): void {
    const sorted = sighted.toSorted((a, b) => a.to - b.to);
    for (const [index, own] of groupBy(sorted, this.shelfPicker(sorted))) {
      for (const group of chunk(own, HASHES_PER_BLOCK)) {
        const from = minOf(group, (one) => one.from);
        append(
          this.shelves[index]!.items,
          [from, group.at(-1)!.to, until, group.map(({ hash }) => hash).join("")],
          openFrom,
        );
      }
    }
  }

  /** When a page can next be dropped. */
  nextExpiry(openFrom: number): number {
    return minOf(
      this.shelves.flatMap(({ refs }) => refs),
      (ref) => expiryOf(ref, openFrom),
    );
  }

  /** Of the hashes in the head itself. */
  get keptUntil(): number {
    return maxOf(
      this.shelves.flatMap(({ items }) => items),
      ([, , until]) => until,
    );
  }

  async forgetExpired(clock: number, openFrom: number, pageLimit: number): Promise<void> {
    for (const shelf of this.shelves) {
      await shelf.open((ref) => expiryOf(ref, openFrom) <= clock, pageLimit);
      shelf.items = shelf.items.filter((block) => expiryOf(idCodec.bounds(block), openFrom) > clock);
    }
  }

  shelve(maxBytes: number, pageBytes: number): void {
    for (const shelf of this.shelves) shelf.moveToPages(() => true, maxBytes, pageBytes);
  }

  encode(): StoredIds {
    return Object.fromEntries(SHELVES.map((name, at) => [name, this.shelves[at]!.encode()]));
  }

  private shelfPicker(sorted: Sighted[]): (one: Sighted) => number {
    const ordinary = this.shelves[0]!;
    if (sorted.length <= FEW && ordinary.refs.length === 0) return () => 0;
    const median = sorted[sorted.length >> 1]?.to ?? 0;
    const newest = ordinary.bounds.to;
    return ({ to, at }) =>
      to > Math.min(median, at) + STRAY ? 1 : to < Math.min(Math.max(median, newest), at) - STRAY ? 2 : 0;
  }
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
