import { mapConcurrently, maxOf } from "../../core/base/collections.js";
import { MINUTE, SECOND } from "../../core/base/duration.js";
import type { Bulletin } from "../watermarks/progress.js";
import { bodyOf, newItem, type TableAccess } from "./format.js";

/** A stored name, so it stays as released. */
const PARTITION = "reports";
/** Longer than the traffic that counts as recent, under the longest batching window. */
const KEPT_FOR = 12 * MINUTE;

export async function writeBulletin(access: TableAccess, container: string, bulletin: Bulletin): Promise<void> {
  const usefulUntil = Math.max(
    bulletin.at,
    maxOf(bulletin.holds, ({ until }) => until),
  );
  const item = newItem(access, { pk: PARTITION, sk: container }, JSON.stringify(bulletin));
  await access.table.put({ ...item, expires: Math.ceil((usefulUntil + KEPT_FOR) / SECOND) });
}

/** Also deletes expired bulletins, since TTL may take days and every sweep would pay to read them. */
export async function collectBulletins({ table, host }: TableAccess): Promise<Bulletin[]> {
  const items = await table.list(PARTITION);
  const bulletins = items.map((item): Bulletin => JSON.parse(bodyOf(item)));
  const expired = items.filter(({ expires = Infinity }) => expires * SECOND < host.now());
  await mapConcurrently(expired.slice(0, 200), 16, (item) => table.delete(item, item.token));
  return bulletins;
}
