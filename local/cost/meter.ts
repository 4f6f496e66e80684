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

export const PURPOSES = ["heads", "failedWrites", "indexes", "pages", "timers", "control"] as const;

export type Purpose = (typeof PURPOSES)[number];

/** The table's units by what they were spent on. `timers` includes receipts, and `control` definitions and bulletins. */
export type Breakdown = Record<Purpose, Pick<Usage, "writeUnits" | "readUnits">>;

export const breakdownOf = (units: (purpose: Purpose, unit: "writeUnits" | "readUnits") => number): Breakdown =>
  Object.fromEntries(
    PURPOSES.map((purpose) => [
      purpose,
      { writeUnits: units(purpose, "writeUnits"), readUnits: units(purpose, "readUnits") },
    ]),
  ) as Breakdown;

export const isTimerItem = ({ pk }: ItemKey): boolean => pk.startsWith("timers#");

function purposeOf(key: ItemKey): Purpose {
  const { pk, sk } = key;
  if (sk === "head") return "heads";
  if (isTimerItem(key) || pk.startsWith("receipts#")) return "timers";
  return sk.startsWith("page#") || sk.startsWith("intent#") ? "pages" : "control";
}

const KB = 1024;
const sizeOf = (item: Item | undefined) => (item ? attributeBytes(attributesOf(item)) : 0);
const started = (bytes: number, unit: number) => Math.max(1, Math.ceil(bytes / unit));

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
export function meteredTable(table: MemoryTable, usage: Usage, breakdown = breakdownOf(() => 0)): Table {
  function charge(purpose: Purpose, unit: "writeUnits" | "readUnits", units: number): void {
    usage[unit] += units;
    breakdown[purpose][unit] += units;
  }
  /** `table` changes before its call returns, so the items on both sides of a write can be compared. */
  function charged<Reply>(key: ItemKey, attempted: Item | undefined, write: () => Reply): Reply {
    const before = table.peek(key);
    const reply = write();
    const after = table.peek(key);
    const units = started(Math.max(sizeOf(before), sizeOf(attempted)), KB);
    charge(after === before ? "failedWrites" : purposeOf(key), "writeUnits", units);
    charge("indexes", "writeUnits", indexUnits(before, after));
    return reply;
  }
  return {
    get(keys, options) {
      const share = options?.mayBeStale ? 1 / 2 : 1;
      for (const key of keys) charge(purposeOf(key), "readUnits", share * started(sizeOf(table.peek(key)), 4 * KB));
      return table.get(keys);
    },
    put: (item, expected) => charged(item, item, () => table.put(item, expected)),
    delete: (key, expected) => charged(key, undefined, () => table.delete(key, expected)),
    async list(pk, range) {
      const items = await table.list(pk, range);
      charge(purposeOf(items[0] ?? { pk, sk: "" }), "readUnits", started(sumBy(items, sizeOf), 4 * KB));
      return items;
    },
    async due(query) {
      const page = await table.due(query);
      const bytes = sumBy(page.hits, (hit) => entryBytes(hit, query.order, query.shard, hit.due));
      charge("indexes", "readUnits", started(bytes, 4 * KB) / 2);
      return page;
    },
  };
}

/** SQS bills each started 64 KB of a request as a request. */
export const sqsRequestsFor = (bytes: number): number => started(bytes, 64 * KB);

export const meteredQueue = (queue: Queue, usage: Usage): Queue => ({
  send(messages) {
    usage.sqsRequests += sqsRequestsFor(sumBy(messages, messageBytes));
    return queue.send(messages);
  },
  depth() {
    usage.sqsRequests++;
    return queue.depth();
  },
});
