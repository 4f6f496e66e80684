import { expect, it } from "vitest";
import { meteredQueue, meteredTable, noUsage } from "../../../local/cost/meter.js";
import { addTo, tallyOf } from "../../../local/cost/tally.js";
import { MemoryQueue } from "../../../shared/ports/queue/memory.js";
import { MemoryTable } from "../../../shared/ports/table/memory.js";
import { partitionOf } from "../../../shared/service/items/format.js";
import { hastyHost } from "../../support/rig.js";

// "pk" "a", "sk" "b", "v" 1, "token" "t" and "body" take 3 + 3 + 3 + 6 + 4 bytes.
const OVERHEAD = 19;
const KEY = { pk: "a", sk: "b" };
const sized = (bytes, more = {}) => ({ ...KEY, version: 1, token: "t", body: "x".repeat(bytes - OVERHEAD), ...more });
const timed = (due, more = {}) => sized(100, { event: { shard: "s", due }, ...more });

async function unitsOf(stored, call) {
  const [table, usage] = [new MemoryTable(), noUsage()];
  for (const item of stored) await table.put(item);
  await call(meteredTable(table, usage));
  return usage;
}

it.each([
  ["exactly 1 KB", [], sized(1024), 1],
  ["one byte more", [], sized(1025), 2],
  ["a small item over one of 3 KB", [sized(3072)], sized(100), 3],
  ["an item that enters an index", [], timed(1), 2],
  ["an item whose timer stays", [timed(1)], timed(1), 1],
  ["an item whose timer moves", [timed(1)], timed(2), 3],
  ["an item that leaves an index", [timed(1)], sized(100), 2],
  ["an item that enters both indexes", [], timed(1, { clock: { shard: "s", due: 1 } }), 3],
])("charges the write of %s", async (_, stored, item, units) => {
  expect((await unitsOf(stored, (table) => table.put(item))).writeUnits).toBe(units);
});

it("charges a failed condition as a write, with no index writes", async () => {
  expect((await unitsOf([sized(2048)], (table) => table.put(timed(1), "stale"))).writeUnits).toBe(2);
});

it("charges a delete by the item and its index entry", async () => {
  expect((await unitsOf([timed(1)], (table) => table.delete(KEY))).writeUnits).toBe(2);
});

const three = ["x", "y", "z"].map((sk) => timed(1, { sk }));
it.each([
  ["exactly 4 KB", [sized(4096)], (table) => table.get([KEY]), 1],
  ["one byte more", [sized(4097)], (table) => table.get([KEY]), 2],
  ["what may be stale, at half", [sized(4097)], (table) => table.get([KEY], { mayBeStale: true }), 1],
  ["a missing item", [], (table) => table.get([KEY]), 1],
  ["a batch, item by item", three, (table) => table.get(three), 3],
  ["a query, as a whole", three, (table) => table.list("a"), 1],
  ["an index, at half", three, (table) => table.due({ order: "event", shard: "s", upTo: 1, limit: 9 }), 0.5],
])("charges the read of %s", async (_, stored, call, units) => {
  expect((await unitsOf(stored, call)).readUnits).toBe(units);
});

it("charges SQS by started 64 KB", async () => {
  const usage = tallyOf(() => 0);
  const queue = meteredQueue(new MemoryQueue(hastyHost()), (charge) => addTo(usage, charge));
  await queue.send([{ body: "x".repeat(65_535) }, { body: "x" }]);
  await queue.send([{ body: "x".repeat(65_537) }]);
  expect(usage.sqsRequests).toBe(3);
});

it("says what the units were spent on", async () => {
  const tally = tallyOf(() => 0);
  const table = meteredTable(new MemoryTable(), noUsage(), (charge) => addTo(tally, charge));
  const pk = partitionOf("p", "a");
  for (const sk of ["head", "page#1", "intent#1"]) await table.put(sized(100, { pk, sk }));
  await table.put(sized(100, { pk: "control", sk: "watermarks" }));
  await table.put(timed(1, { pk: "timers#p", sk: "timer#1" }));
  await table.put(sized(2500, { pk, sk: "head" }), "stale");
  expect(Object.entries(tally.byPurpose).map(([purpose, { writeUnits }]) => `${purpose} ${writeUnits}`)).toEqual([
    "heads 1",
    "failedWrites 3",
    "indexes 1",
    "pages 2",
    "timers 1",
    "control 1",
  ]);
});
