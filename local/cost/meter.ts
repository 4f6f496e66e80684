import { sumBy } from "es-toolkit";
import { messageBytes, type Queue } from "../../shared/ports/queue/queue.js";
import type { MemoryTable } from "../../shared/ports/table/memory.js";
import { attributeBytes, attributesOf, INDEXES, ORDERS } from "../../shared/ports/table/shape.js";
import type { DueQuery, Item, ItemKey, Table } from "../../shared/ports/table/table.js";

/** What AWS would bill for. */
export interface Usage {
  writeUnits: number;
  readUnits: number;
  sqsRequests: number;
}

export const noUsage = (): Usage => ({ writeUnits: 0, readUnits: 0, sqsRequests: 0 });

/** What the table's units are spent on. `timers` includes receipts, and `control` definitions and progress reports. */
export const PURPOSES = ["heads", "failedWrites", "indexes", "pages", "timers", "control"] as const;

export type Purpose = (typeof PURPOSES)[number];

/** What one request cost. */
export type Charge = {
  amount: number;
  /** The part that more keys could have shared at no further cost, such as the empty room in a timer item. */
  overhead: number;
} & (
  | { unit: "writeUnits" | "readUnits"; purpose: Purpose; pk?: string }
  | { unit: "sqsRequests" | "markers" | "wakes" }
);

export const isTimerItem = ({ pk }: Pick<ItemKey, "pk">): boolean => pk.startsWith("timers#");

/** Whether an item is one key's own. */
export const isKeyItem = ({ pk }: Pick<ItemKey, "pk">): boolean => pk.startsWith("[");

function purposeOf(key: ItemKey): Purpose {
  if (isKeyItem(key)) return key.sk === "head" ? "heads" : "pages";
  return isTimerItem(key) || key.pk.startsWith("receipts#") ? "timers" : "control";
}

const KB = 1024;
const sizeOf = (item: Item | undefined) => (item ? attributeBytes(attributesOf(item)) : 0);
const started = (bytes: number, unit: number) => Math.max(1, Math.ceil(bytes / unit));

/** How many units an item's content would take if it were packed with other keys' into full items. */
function packedUnits(item: Item | undefined): number {
  if (!item || !isTimerItem(item)) return 0;
  const bodyBytes = Buffer.byteLength(item.body);
  return bodyBytes / Math.max(bodyBytes, KB - (sizeOf(item) - bodyBytes));
}

const entryBytes = ({ pk, sk }: ItemKey, order: DueQuery["order"], shard: string, due: number) =>
  attributeBytes({ pk, sk, [INDEXES[order].shard]: shard, [INDEXES[order].due]: due });

/** An entry that leaves or enters an index is one write, so one that moves is two. */
function indexUnits(before: Item | undefined, after: Item | undefined): number {
  return sumBy(ORDERS, (order) => {
    if (before?.[order]?.shard === after?.[order]?.shard && before?.[order]?.due === after?.[order]?.due) return 0;
    return sumBy([before, after], (item) =>
      item?.[order] ? started(entryBytes(item, order, item[order].shard, item[order].due), KB) : 0,
    );
  });
}

/** Counts a table's requests by DynamoDB's published rounding rules. Emulators leave out indexes and failed writes. */
export function meteredTable(table: MemoryTable, usage: Usage, onCharge?: (charge: Charge) => void): Table {
  /** `own` is the part of the amount that the keys concerned would cost in any company. */
  function charge(unit: "writeUnits" | "readUnits", purpose: Purpose, amount: number, own: number, pk?: string): void {
    usage[unit] += amount;
    onCharge?.({ unit, purpose, amount, overhead: amount - own, pk });
  }
  /** `table` changes before its call returns, so the items on both sides of a write can be compared. */
  function charged<Reply>(key: ItemKey, attempted: Item | undefined, write: () => Reply): Reply {
    const before = table.peek(key);
    const reply = write();
    const after = table.peek(key);
    const units = started(Math.max(sizeOf(before), sizeOf(attempted)), KB);
    const own = isKeyItem(key) ? units : packedUnits(attempted ?? before);
    charge("writeUnits", after === before ? "failedWrites" : purposeOf(key), units, own, key.pk);
    const indexed = indexUnits(before, after);
    if (indexed > 0) charge("writeUnits", "indexes", indexed, indexed, key.pk);
    return reply;
  }
  return {
    get(keys, options) {
      const share = options?.mayBeStale ? 1 / 2 : 1;
      for (const key of keys) {
        const [purpose, units] = [purposeOf(key), share * started(sizeOf(table.peek(key)), 4 * KB)];
        charge("readUnits", purpose, units, purpose === "control" ? 0 : units, key.pk);
      }
      return table.get(keys);
    },
    put: (item, expected) => charged(item, item, () => table.put(item, expected)),
    delete: (key, expected) => charged(key, undefined, () => table.delete(key, expected)),
    async list(pk, range) {
      const items = await table.list(pk, range);
      const units = started(sumBy(items, sizeOf), 4 * KB);
      const own = isKeyItem({ pk }) ? units : Math.min(units, sumBy(items, packedUnits) / 4);
      charge("readUnits", purposeOf(items[0] ?? { pk, sk: "" }), units, own, pk);
      return items;
    },
    async due(query) {
      const page = await table.due(query);
      const bytes = sumBy(page.hits, (hit) => entryBytes(hit, query.order, query.shard, hit.due));
      charge("readUnits", "indexes", started(bytes, 4 * KB) / 2, bytes / (4 * KB) / 2);
      return page;
    },
  };
}

const REQUEST_BYTES = 64 * KB;
const MESSAGES_PER_REQUEST = 10;

/** SQS bills each started 64 KB of a request as a request. */
export const sqsRequestsFor = (bytes: number): number => started(bytes, REQUEST_BYTES);

/** Messages of the kind `own` are the stack's own, whose number depends on the time that passes and not on the keys. */
export const meteredQueue = (queue: Queue, onCharge: (charge: Charge) => void, own?: "markers" | "wakes"): Queue => ({
  send(messages) {
    const bytes = sumBy(messages, messageBytes);
    const amount = sqsRequestsFor(bytes);
    const packed = own ? 0 : Math.max(bytes / REQUEST_BYTES, messages.length / MESSAGES_PER_REQUEST);
    onCharge({ unit: "sqsRequests", amount, overhead: amount - packed });
    if (own) onCharge({ unit: own, amount: messages.length, overhead: messages.length });
    return queue.send(messages);
  },
  depth() {
    onCharge({ unit: "sqsRequests", amount: 1, overhead: 1 });
    return queue.depth();
  },
});
