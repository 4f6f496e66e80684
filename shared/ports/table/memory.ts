import { attributeBytes, attributesOf, MAX_ITEM_BYTES, ORDERS } from "./shape.js";
import { addressOf, type DueHit, type DueQuery, type Item, type ItemKey, type Range, type Table } from "./table.js";

const compareText = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);
const compareHits = (a: DueHit, b: DueHit) => a.due - b.due || compareText(a.pk, b.pk) || compareText(a.sk, b.sk);

function groupOf(groups: Map<string, Map<string, Item>>, name: string): Map<string, Item> {
  if (!groups.has(name)) groups.set(name, new Map());
  return groups.get(name)!;
}

/** The table's twin in memory, with its limits. */
export class MemoryTable implements Table {
  private readonly partitions = new Map<string, Map<string, Item>>();
  private readonly shards = new Map<string, Map<string, Item>>();

  async get(keys: ItemKey[]) {
    if (keys.length > 100 || new Set(keys.map(addressOf)).size < keys.length) {
      throw new Error("A read takes at most 100 keys, all distinct.");
    }
    return { items: keys.flatMap((key) => this.peek(key) ?? []), unprocessed: [] as ItemKey[] };
  }

  async put(item: Item, expected?: string | null) {
    if (attributeBytes(attributesOf(item)) > MAX_ITEM_BYTES)
      throw new Error("Item size has exceeded the maximum allowed size");
    if (expected !== undefined && (this.peek(item)?.token ?? null) !== expected) return false;
    this.remove(item);
    groupOf(this.partitions, item.pk).set(item.sk, item);
    for (const shard of this.shardsOf(item)) shard.set(addressOf(item), item);
    return true;
  }

  async delete(key: ItemKey, expected?: string) {
    if (expected === undefined || this.peek(key)?.token === expected) this.remove(key);
  }

  async list(pk: string, range?: Range) {
    const items = [...(this.partitions.get(pk)?.values() ?? [])];
    const wanted = range ? items.filter(({ sk }) => sk <= range.upTo && sk > (range.after ?? "")) : items;
    return wanted.sort((a, b) => compareText(a.sk, b.sk)).slice(0, range?.limit);
  }

  async due({ order, shard, upTo, limit, after }: DueQuery) {
    const matches: DueHit[] = [];
    for (const item of groupOf(this.shards, `${order} ${shard}`).values()) {
      if (item[order]!.due > upTo) continue;
      const hit = { pk: item.pk, sk: item.sk, due: item[order]!.due };
      if (!after || compareHits(hit, after) > 0) matches.push(hit);
    }
    const hits = matches.sort(compareHits).slice(0, limit);
    return { hits, next: hits.length === limit ? hits.at(-1) : undefined };
  }

  peek({ pk, sk }: ItemKey): Item | undefined {
    return this.partitions.get(pk)?.get(sk);
  }

  all(): Item[] {
    return [...this.partitions.values()].flatMap((partition) => [...partition.values()]);
  }

  private shardsOf(item: Item): Map<string, Item>[] {
    return ORDERS.flatMap((order) => (item[order] ? [groupOf(this.shards, `${order} ${item[order].shard}`)] : []));
  }

  private remove(key: ItemKey): void {
    const old = this.peek(key);
    if (!old) return;
    for (const shard of this.shardsOf(old)) shard.delete(addressOf(old));
    const partition = this.partitions.get(key.pk)!;
    partition.delete(key.sk);
    if (partition.size === 0) this.partitions.delete(key.pk);
  }
}
