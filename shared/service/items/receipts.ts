import { DAY, SECOND } from "../../core/base/duration.js";
import { readItems } from "../../ports/table/table.js";
import { newItem, type TableAccess } from "./format.js";

// Clearing an outbox would cost every session a second write. So a sweep leaves the results in the heads, names a
// receipt in each, and writes that one receipt when all are sent. Without it, the next writer sends them again.

/** How long a head with nothing open keeps its results, and what it knows of its last sealed session. */
export const KEPT_FOR = 4 * DAY;

const keyOf = (receipt: string) => ({ pk: `receipts#${receipt}`, sk: "sent" });

export async function writeReceipt(access: TableAccess, receipt: string): Promise<void> {
  // TTL may leave a head for days after it has expired.
  const expires = Math.ceil((access.host.now() + 2 * KEPT_FOR) / SECOND);
  await access.table.put({ ...newItem(access, keyOf(receipt), "{}"), expires });
}

/** Those of the receipts that have been written. */
export async function writtenReceipts({ table, host }: TableAccess, receipts: string[]): Promise<Set<string>> {
  const items = await readItems(table, host, receipts.map(keyOf));
  return new Set(receipts.filter((_, at) => items[at]));
}
