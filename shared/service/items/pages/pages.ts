// A page holds what does not fit a head. It never changes: a draft that alters one releases it and creates another.
// Nothing is written from here. The commit writes the new pages before the head, and deletes the released ones after it.

import { type Item, type ItemKey, readItems } from "../../../ports/table/table.js";
import { bodyOf, newItem, type TableAccess } from "../format.js";

/** What a page holds, in brief: its span of event time and its earliest timers. */
export interface Bounds {
  from: number;
  to: number;
  due: number;
  clockDue: number;
}

/** Names an immutable page. */
export interface PageRef extends Bounds {
  token: string;
  /** How many table items its text is cut into. */
  chunks: number;
  /** 0 for content; above that, a page of pages. */
  level: number;
}

/** A timer that is not set, Infinity, is null in JSON. */
export type StoredRef = [
  token: string,
  chunks: number,
  level: number,
  from: number,
  to: number,
  due: number | null,
  clockDue: number | null,
];

export const encodeRef = (ref: PageRef): StoredRef => [
  ref.token,
  ref.chunks,
  ref.level,
  ref.from,
  ref.to,
  ref.due,
  ref.clockDue,
];

export const decodeRef = ([token, chunks, level, from, to, due, clockDue]: StoredRef): PageRef => ({
  token,
  chunks,
  level,
  from,
  to,
  due: due ?? Infinity,
  clockDue: clockDue ?? Infinity,
});

export interface Page {
  /** The signatures of the aggregates whose states it holds. */
  layout?: string[];
  items: unknown[];
  pages: StoredRef[];
}

/** The head that named the page has been replaced since it was read. */
export class MissingPage extends Error {
  override message = "A page that the key's head names is missing from the table.";
}

const chunkKey = (pk: string, { from, token }: PageRef, chunk: number): ItemKey => ({
  pk,
  sk: `page#${from}#${token}#${chunk}`,
});

export const chunkKeys = (pk: string, ref: PageRef): ItemKey[] =>
  Array.from({ length: ref.chunks }, (_, chunk) => chunkKey(pk, ref, chunk));

/** At three bytes a character at worst, a chunk fits an item. */
const CHUNK_LENGTH = 128 * 1024;

function cut(text: string): string[] {
  const chunks: string[] = [];
  for (let start = 0; start < text.length; ) {
    const splitsCharacter = (text.codePointAt(start + CHUNK_LENGTH - 1) ?? 0) > 0xffff;
    const end = start + CHUNK_LENGTH + (splitsCharacter ? 1 : 0);
    chunks.push(text.slice(start, end));
    start = end;
  }
  return chunks;
}

const CACHE_LENGTH = 16 * 1024 * 1024;

/** Pages never change, so a warm function may keep them as long as it likes. */
export class PageCache {
  private readonly texts = new Map<string, string>();
  private length = 0;

  get(token: string): string | undefined {
    return this.texts.get(token);
  }

  set(token: string, text: string): void {
    if (this.texts.has(token)) return;
    this.texts.set(token, text);
    this.length += text.length;
    for (const [oldest, { length }] of this.texts) {
      if (this.length <= CACHE_LENGTH) break;
      this.texts.delete(oldest);
      this.length -= length;
    }
  }
}

export interface PageAccess extends TableAccess {
  cache: PageCache;
}

/** One key's pages, during one attempt to change it. */
export class Pages {
  readonly created = new Map<string, { ref: PageRef; text: string }>();
  readonly released: PageRef[] = [];

  constructor(
    private readonly access: PageAccess,
    private readonly pk: string,
  ) {}

  async read(refs: PageRef[]): Promise<Page[]> {
    const { table, host, cache } = this.access;
    const known = refs.map((ref) => ({ ref, text: this.created.get(ref.token)?.text ?? cache.get(ref.token) }));
    const absentKeys = known.flatMap(({ ref, text }) => (text === undefined ? chunkKeys(this.pk, ref) : []));
    const bodies = (await readItems(table, host, absentKeys)).map((chunk) => {
      if (!chunk) throw new MissingPage();
      return bodyOf(chunk);
    });
    return known.map(({ ref, text = bodies.splice(0, ref.chunks).join("") }) => {
      if (!this.created.has(ref.token)) cache.set(ref.token, text);
      return JSON.parse(text);
    });
  }

  create(page: Page, bounds: Bounds, level: number): PageRef {
    const text = JSON.stringify(page);
    const ref = { ...bounds, token: this.access.host.token(), chunks: cut(text).length, level };
    this.created.set(ref.token, { ref, text });
    return ref;
  }

  /** The next head will not name this page. */
  release(ref: PageRef): void {
    if (!this.created.delete(ref.token)) this.released.push(ref);
  }

  /** A view of the same key whose changes are thrown away. */
  scratch(): Pages {
    return new Pages(this.access, this.pk);
  }

  get touched(): PageRef[] {
    return [...[...this.created.values()].map(({ ref }) => ref), ...this.released];
  }

  newItems(): Item[] {
    return [...this.created.values()].flatMap(({ ref, text }) =>
      cut(text).map((body, chunk) => newItem(this.access, chunkKey(this.pk, ref, chunk), body)),
    );
  }
}
