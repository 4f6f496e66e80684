// The hashes of the events that a key has had, which make a second delivery a duplicate.
// Most duplicates have their original's time, so those hashes are kept by time, and an event in order reads no page.
// The rest are kept in a tree by hash. Callers pass `openFrom`, the start of the key's earliest unsealed window:
// no hash of an event from then on is forgotten.

import { chunk, mapValues, partition } from "es-toolkit";
import { groupBy, maxOf, minOf } from "../../../core/base/collections.js";
import { MINUTE } from "../../../core/base/duration.js";
import { type Codec, PagedList } from "../pages/paged-list.js";
import type { Page, PageRef, Pages } from "../pages/pages.js";
import { coversAnyOf, expiryOf, HASH_LENGTH, hashesIn, type IdBlock, joinBlocks } from "./blocks.js";
import { addToTree, positionOf } from "./hash-tree.js";

const HASHES_PER_BLOCK = 1000;

const blockCodec: Codec<IdBlock> = {
  encode: (block) => block,
  decode: (stored) => stored as IdBlock,
  bounds: ([from, to, until]) => ({ from, to, due: Infinity, clockDue: until }),
};

/** An event far from its neighbours' time goes in a list of its own, or it would widen a page that all must read. */
type TimeList = "ids" | "idsAhead" | "idsBehind";
type ListName = TimeList | "idsByHash";

export type StoredIds = Partial<Record<ListName, Page>>;

export const pickIds = ({ ids, idsAhead, idsBehind, idsByHash }: StoredIds) => ({
  ids,
  idsAhead,
  idsBehind,
  idsByHash,
});

/** A hash to remember. A second delivery looks for it at some time between `from` and `to`, unless it is `byHash`. */
export interface SeenId {
  hash: string;
  from: number;
  to: number;
  byHash?: boolean;
  /** The clock when the event arrived. */
  at: number;
}

/** An event this far from the middle of its batch counts as ahead or behind. */
const STRAY = MINUTE;
/** With so few ids and no pages, a key is better off with one list. */
const FEW = 20;
/** A page of the tree holds as many hashes as this many heads, which makes about one read unit. */
const HEADS_PER_TREE_PAGE = 7;

export class Ids {
  readonly lists: Record<ListName, PagedList<IdBlock>>;

  constructor(
    private readonly pages: Pages,
    stored: StoredIds,
  ) {
    this.lists = mapValues(pickIds(stored), (page) => new PagedList(pages, blockCodec, page));
  }

  /** Shows each hash that is kept at one of the `times`, or at any time if those are not given. */
  async visitByTime(times: number[] | undefined, see: (hash: string) => void): Promise<void> {
    const isWanted = times ? coversAnyOf(times) : () => true;
    for (const list of this.byTime) {
      await list.visit(isWanted, (block) => {
        if (isWanted(blockCodec.bounds(block))) hashesIn(block).forEach(see);
      });
    }
  }

  /** Shows each of these hashes that is kept by hash, and some others. */
  visitByHash(hashes: string[], see: (hash: string) => void): Promise<void> {
    return this.lists.idsByHash.visit(coversAnyOf(hashes.map(positionOf)), (block) => hashesIn(block).forEach(see));
  }

  remember(seen: SeenId[], until: number, openFrom: number): void {
    const sorted = seen.toSorted((a, b) => a.to - b.to);
    const [byHash, byTime] = partition(sorted, (one) => one.byHash === true);
    for (const [name, own] of groupBy(byTime, this.timeListPicker(byTime)).entries())
      append(this.lists[name].items, own, until, openFrom);
    append(this.lists.idsByHash.items, byHash, until, openFrom);
  }

  /** When a page can next be dropped, on the clock. */
  nextExpiry(openFrom: number): number {
    return minOf(this.all, (list) => minOf(list.refs, (ref) => this.pageExpiry(list, ref, openFrom)));
  }

  /** Until when the hashes in the head itself are kept. */
  get keptUntil(): number {
    return maxOf(this.all, ({ items }) => maxOf(items, ([, , until]) => until));
  }

  async forgetExpired(clock: number, openFrom: number, pageLimit: number): Promise<void> {
    for (const list of this.all) {
      await list.open((ref) => this.pageExpiry(list, ref, openFrom) <= clock, pageLimit);
      list.items = list.items.filter(([, to, until]) => expiryOf(to, until, openFrom) > clock);
    }
  }

  async moveToPages(sizes: { ids: number; page: number }, clock: number, openFrom: number): Promise<void> {
    for (const list of this.byTime) list.moveToPages(() => true, sizes.ids, sizes.page);
    const tree = this.lists.idsByHash;
    if (JSON.stringify(tree.items).length <= sizes.ids) return;
    const addition = { pages: this.pages, pageBytes: HEADS_PER_TREE_PAGE * sizes.ids, clock, openFrom };
    tree.refs = await addToTree(addition, tree.refs, tree.items.splice(0));
  }

  encode(): StoredIds {
    return mapValues(this.lists, (list) => list.encode());
  }

  get all(): PagedList<IdBlock>[] {
    return Object.values(this.lists);
  }

  private get byTime(): PagedList<IdBlock>[] {
    return [this.lists.ids, this.lists.idsAhead, this.lists.idsBehind];
  }

  private pageExpiry(list: PagedList<IdBlock>, { to, due, clockDue }: PageRef, openFrom: number): number {
    return expiryOf(list === this.lists.idsByHash ? due : to, clockDue, openFrom);
  }

  private timeListPicker(sorted: SeenId[]): (one: SeenId) => TimeList {
    const ordinary = this.lists.ids;
    if (sorted.length <= FEW && ordinary.refs.length === 0) return () => "ids";
    const median = sorted[sorted.length >> 1]?.to ?? 0;
    const newest = ordinary.bounds.to;
    return ({ to, at }) => {
      if (to > Math.min(median, at) + STRAY) return "idsAhead";
      return to < Math.min(Math.max(median, newest), at) - STRAY ? "idsBehind" : "ids";
    };
  }
}

function append(blocks: IdBlock[], seen: SeenId[], until: number, openFrom: number): void {
  for (const some of chunk(seen, HASHES_PER_BLOCK)) {
    const hashes = some.map(({ hash }) => hash).join("");
    const block: IdBlock = [minOf(some, ({ from }) => from), maxOf(some, ({ to }) => to), until, hashes];
    const last = blocks.at(-1);
    // A block whose windows are all sealed takes no more, so that it can expire.
    if (!last || last[1] < openFrom || last[3].length >= HASHES_PER_BLOCK * HASH_LENGTH) blocks.push(block);
    else blocks[blocks.length - 1] = joinBlocks(last, block);
  }
}
