// A list of any size. Its `items` are held in the head itself, and its `refs` name a tree of pages with the rest.
// Only `items` can be changed. After `open`, call `moveToPages` before `encode`, or the head may grow past its limit.

import { chunk, partition } from "es-toolkit";
import { chunkBySize, groupBy, maxOf, minOf } from "../../../core/base/collections.js";
import { type Bounds, decodeRef, encodeRef, type Page, type PageRef, type Pages } from "./pages.js";

/** How one kind of content is stored. */
export interface Codec<T> {
  layout?: string[];
  encode(item: T): unknown;
  decode(stored: unknown, layout: string[] | undefined): T;
  bounds(item: T): Bounds;
  /** A shorter form of many encoded items together. */
  pack?(stored: unknown[]): unknown[];
  unpack?(packed: unknown[]): unknown[];
}

/** Bounds the memory and time of one commit. A key that has more pages due takes several commits. */
export const PAGES_PER_STEP = 8;

/** When a level has this many pages, one page of the next level names them, so a head names logarithmically few. */
const FAN_IN = 4;
const MAX_FAN_IN = 32;

const spanOf = (all: Bounds[]): Bounds => ({
  from: minOf(all, ({ from }) => from),
  to: maxOf(all, ({ to }) => to),
  due: minOf(all, ({ due }) => due),
  clockDue: minOf(all, ({ clockDue }) => clockDue),
});

const byTime = (a: Bounds, b: Bounds) => a.from - b.from;

export class PagedList<T> {
  items: T[] = [];
  refs: PageRef[] = [];

  constructor(
    private readonly pages: Pages,
    private readonly codec: Codec<T>,
    stored?: Page,
  ) {
    if (stored) this.takeIn(stored);
  }

  get isEmpty(): boolean {
    return this.items.length === 0 && this.refs.length === 0;
  }

  get bounds(): Bounds {
    return spanOf([...this.items.map(this.codec.bounds), ...this.refs]);
  }

  /** Moves what the wanted pages hold into `items`, and releases them. It opens the earliest `limit` at most. */
  async open(wanted: (ref: PageRef) => boolean, limit = Infinity): Promise<void> {
    for (;;) {
      const earliest = this.refs.filter(wanted).sort(byTime).slice(0, limit);
      const branches = earliest.filter(({ level }) => level > 0);
      const opening = new Set(branches.length > 0 ? branches : earliest);
      const pages = await this.pages.read([...opening]);
      this.refs = this.refs.filter((ref) => !opening.has(ref));
      for (const ref of opening) this.pages.release(ref);
      for (const page of pages) this.takeIn(page);
      if (branches.length === 0) return;
    }
  }

  /** As `open`, and then all pages that share the earliest instant, so that a walk in order can always get further. */
  async openInOrder(wanted: (ref: PageRef) => boolean, limit: number): Promise<void> {
    await this.open(wanted, limit);
    const earliest = minOf(this.refs, ({ from }) => from);
    await this.open((ref) => wanted(ref) && ref.from === earliest);
  }

  /** Shows `items` and what the wanted pages hold, changing nothing. */
  async visit(wanted: (ref: PageRef) => boolean, see: (item: T) => void): Promise<void> {
    for (const item of this.items) see(item);
    await this.visitPages(wanted, see);
  }

  async visitPages(wanted: (ref: PageRef) => boolean, see: (item: T) => void): Promise<void> {
    for (let refs = this.refs.filter(wanted); refs.length > 0; ) {
      const below: PageRef[] = [];
      for (const some of chunk(refs, 100)) {
        for (const page of await this.pages.read(some)) {
          for (const item of this.itemsOf(page)) see(item);
          below.push(...page.pages.map(decodeRef).filter(wanted));
        }
      }
      refs = below;
    }
  }

  /** What `items` would be after `open` with this limit, changing nothing. */
  async peek(limit: number): Promise<T[]> {
    if (this.refs.length === 0) return this.items;
    const copy = new PagedList(this.pages.scratch(), this.codec, this.encode());
    await copy.open(() => true, limit);
    return copy.items;
  }

  /** Moves the chosen items into pages if together they are over `maxBytes`. */
  moveToPages(chosen: (item: T) => boolean, maxBytes: number, pageBytes: number): void {
    const [leaving, staying] = partition(this.items, chosen);
    const sized = leaving.map((item) => {
      const stored = this.codec.encode(item);
      return { stored, bytes: Buffer.byteLength(JSON.stringify(stored)), ...this.codec.bounds(item) };
    });
    if (sized.reduce((total, { bytes }) => total + bytes, 0) > maxBytes) {
      this.items = staying;
      for (const group of chunkBySize(sized, ({ bytes }) => bytes, pageBytes)) {
        const page = { layout: this.codec.layout, items: this.packed(group.map(({ stored }) => stored)), pages: [] };
        this.refs.push(this.pages.create(page, spanOf(group), 0));
      }
    }
    this.regroup();
  }

  encode(): Page | undefined {
    if (this.isEmpty) return undefined;
    return {
      layout: this.codec.layout,
      items: this.packed(this.items.map(this.codec.encode)),
      pages: this.refs.map(encodeRef),
    };
  }

  private packed(stored: unknown[]): unknown[] {
    return this.codec.pack?.(stored) ?? stored;
  }

  private itemsOf({ layout, items }: Page): T[] {
    return (this.codec.unpack?.(items) ?? items).map((stored) => this.codec.decode(stored, layout));
  }

  private takeIn(page: Page): void {
    for (const item of this.itemsOf(page)) this.items.push(item);
    this.refs.push(...page.pages.map(decodeRef));
  }

  private regroup(): void {
    for (let crowd = crowdedLevel(this.refs); crowd; crowd = crowdedLevel(this.refs)) {
      const [level, refs] = crowd;
      const parents = chunk(refs.sort(byTime), MAX_FAN_IN).flatMap((group) =>
        group.length < FAN_IN
          ? group
          : this.pages.create({ items: [], pages: group.map(encodeRef) }, spanOf(group), level + 1),
      );
      this.refs = [...this.refs.filter((ref) => ref.level !== level), ...parents];
    }
  }
}

/** A level with so many pages that they should be combined, if there is one. */
export const crowdedLevel = (refs: PageRef[]): [level: number, refs: PageRef[]] | undefined =>
  [...groupBy(refs, ({ level }) => level)].find(([, group]) => group.length >= FAN_IN);
