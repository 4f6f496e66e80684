// Clearing an outbox would cost every session a second write. So a sweep leaves the results in the heads, names one
// receipt in all of them, and writes that receipt once they are sent. The next writer of such a head drops the outbox
// if the receipt exists, and otherwise sends it again. A receipt must therefore outlive every head that names it.

import { SECOND } from "../../core/base/duration.js";
import { digest } from "../../core/base/hash.js";
import { readItems } from "../../ports/table/table.js";
import { RECEIPT_MARGIN } from "../settings/durations.js";
import { bodyOf, newItem, type TableAccess } from "./format.js";

export interface Receipt {
  name: string;
  /** The keys that may name the receipt although their outboxes were not sent. */
  exceptFor: string[];
  /** The clock by which each head that names it will have expired or been written again. */
  neededUntil: number;
}

const keyOf = (name: string) => ({ pk: `receipts#${name}`, sk: "sent" });

/** A short hash will do: a key that shares an exception's only has its results sent twice. */
const hashOf = (pk: string) => digest(pk, 6);

export async function writeReceipt(access: TableAccess, { name, exceptFor, neededUntil }: Receipt): Promise<void> {
  const item = newItem(access, keyOf(name), JSON.stringify(exceptFor.map(hashOf)));
  await access.table.put({ ...item, expires: Math.ceil((neededUntil + RECEIPT_MARGIN) / SECOND) });
}

/** Of these keys, each with the receipt that its head names, those whose outboxes have been sent. */
export async function keysWithReceipt(
  { table, host }: TableAccess,
  claims: { pk: string; receipt: string }[],
): Promise<Set<string>> {
  const keys = claims.map(({ receipt }) => keyOf(receipt));
  const items = await readItems(table, host, keys);
  const covered = claims.filter(({ pk }, at) => items[at] && !JSON.parse(bodyOf(items[at])).includes(hashOf(pk)));
  return new Set(covered.map(({ pk }) => pk));
}
