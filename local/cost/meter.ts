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
export function meteredTable(table: MemoryTable, usage: Usage): Table {
  /** `table` changes before its call returns, so the items on both sides of a write can be compared. */
  function charged<Reply>(key: ItemKey, attempted: Item | undefined, write: () => Reply): Reply {
    const before = table.peek(key);
    const reply = write();
    usage.writeUnits += started(Math.max(sizeOf(before), sizeOf(attempted)), KB) + indexUnits(before, table.peek(key));
    return reply;
  }
  return {
    get(keys) {
      usage.readUnits += sumBy(keys, (key) => started(sizeOf(table.peek(key)), 4 * KB));
      return table.get(keys);
    },
    put: (item, expected) => charged(item, item, () => table.put(item, expected)),
    delete: (key, expected) => charged(key, undefined, () => table.delete(key, expected)),
    async list(pk) {
      const items = await table.list(pk);
      usage.readUnits += started(sumBy(items, sizeOf), 4 * KB);
      return items;
    },
    async due(query) {
      const page = await table.due(query);
      usage.readUnits +=
        started(
          sumBy(page.hits, (hit) => entryBytes(hit, query.order, query.shard, hit.due)),
          4 * KB,
        ) / 2;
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
