import { chunk } from "es-toolkit";
import { mapConcurrently } from "../../core/base/collections.js";
import { backOff, type Host, UnavailableError } from "../host.js";

export interface ItemKey {
  pk: string;
  sk: string;
}

/** Event-time and clock-time timers are separate orders, each with an index. */
export type Order = "event" | "clock";

export interface Timer {
  shard: string;
  due: number;
}

export interface Item extends ItemKey {
  version: number;
  /** Random, and new with every write: what conditions compare. */
  token: string;
  body: string;
  event?: Timer;
  clock?: Timer;
  /** The TTL, in epoch seconds. */
  expires?: number;
}

export interface DueHit extends ItemKey {
  due: number;
}

export interface DueQuery {
  order: Order;
  shard: string;
  upTo: number;
  limit: number;
  after?: DueHit;
}

export interface Range {
  /** The last `sk` wanted. */
  upTo: string;
  after?: string;
  limit: number;
}

export interface ReadOptions {
  /** Half the price, but it may miss the last second's writes. */
  mayBeStale?: boolean;
}

/** A table. Every call but `list` is one request. */
export interface Table {
  /** A read of at most 100 distinct keys, consistent unless told otherwise. An unprocessed key is not an absent one. */
  get(keys: ItemKey[], options?: ReadOptions): Promise<{ items: Item[]; unprocessed: ItemKey[] }>;
  /**
   * Writes if the stored item has the `expected` token, or if that is null and there is none.
   * False does not prove that nothing was written: a resend after a lost reply fails on its own first try.
   */
  put(item: Item, expected?: string | null): Promise<boolean>;
  delete(key: ItemKey, expected?: string): Promise<void>;
  /** A consistent read of one partition, or of a range of it, in order of `sk`. */
  list(pk: string, range?: Range): Promise<Item[]>;
  /** Timers in order. The index lags, so a hit is a hint and a miss proves nothing yet. */
  due(query: DueQuery): Promise<{ hits: DueHit[]; next?: DueHit }>;
}

export const addressOf = ({ pk, sk }: ItemKey): string => `${pk}\n${sk}`;

const READ_ATTEMPTS = 10;

/** Reads any number of keys, and answers in their order. */
export async function readItems(
  table: Table,
  host: Host,
  keys: ItemKey[],
  options?: ReadOptions,
): Promise<(Item | undefined)[]> {
  const found = new Map<string, Item>();
  const distinct = new Map(keys.map(({ pk, sk }) => [addressOf({ pk, sk }), { pk, sk }]));
  await mapConcurrently(chunk([...distinct.values()], 100), 16, async (batch) => {
    for (let wanted = batch, fruitless = 0; wanted.length > 0; ) {
      const { items, unprocessed } = await table.get(wanted, options);
      for (const item of items) found.set(addressOf(item), item);
      if (unprocessed.length === wanted.length && ++fruitless === READ_ATTEMPTS) {
        throw new UnavailableError("The table keeps leaving keys unread; it is probably throttled.");
      }
      wanted = unprocessed;
      if (wanted.length > 0) await backOff(host, fruitless);
    }
  });
  return keys.map((key) => found.get(addressOf(key)));
}
