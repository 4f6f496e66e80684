import { DAY, SECOND } from "../../core/base/duration.js";
import { digest } from "../../core/base/hash.js";
import { readItems } from "../../ports/table/table.js";
import { bodyOf, newItem, type TableAccess } from "./format.js";

// Clearing an outbox would cost every session a second write. So a sweep leaves the results in the heads, names a
// receipt in each, and writes that one receipt when all are sent. Without it, the next writer sends them again.

/** How long a head with nothing open keeps its results, and what it knows of its last sealed session. */
export const KEPT_FOR = 4 * DAY;

const keyOf = (receipt: string) => ({ pk: `receipts#${receipt}`, sk: "sent" });

/** Two keys that share so short a hash only have a result sent twice. */
const markOf = (pk: string) => digest(pk, 6);

export async function writeReceipt(access: TableAccess, receipt: string, exceptFor: string[]): Promise<void> {
  // TTL may leave a head for days after it has expired.
  const expires = Math.ceil((access.host.now() + 2 * KEPT_FOR) / SECOND);
  await access.table.put({ ...newItem(access, keyOf(receipt), JSON.stringify(exceptFor.map(markOf))), expires });
}

/** For each claim, whether its receipt is written and covers the key. */
export async function areSent(
  { table, host }: TableAccess,
  claims: { receipt: string; pk: string }[],
): Promise<boolean[]> {
  const items = await readItems(
    table,
    host,
    claims.map(({ receipt }) => keyOf(receipt)),
  );
  return items.map((item, at) => item !== undefined && !JSON.parse(bodyOf(item)).includes(markOf(claims[at]!.pk)));
}
