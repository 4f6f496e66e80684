import { mapConcurrently, maxOf } from "../../core/base/collections.js";
import { MINUTE, SECOND } from "../../core/base/duration.js";
import type { ProgressReport } from "../watermarks/progress.js";
import { bodyOf, newItem, type TableAccess } from "./format.js";

/** A stored name, so it stays as released. */
const PARTITION = "reports";
/** Longer than the traffic that counts as recent, under the longest batching window. */
const KEPT_FOR = 12 * MINUTE;

export async function writeProgressReport(
  access: TableAccess,
  services: string,
  report: ProgressReport,
): Promise<void> {
  const usefulUntil = Math.max(
    report.at,
    maxOf(report.holds, ({ until }) => until),
  );
  const item = newItem(access, { pk: PARTITION, sk: services }, JSON.stringify(report));
  await access.table.put({ ...item, expires: Math.ceil((usefulUntil + KEPT_FOR) / SECOND) });
}

/** Also deletes expired bulletins, since TTL may take days and every sweep would pay to read them. */
export async function collectProgressReports({ table, host }: TableAccess): Promise<ProgressReport[]> {
  const items = await table.list(PARTITION);
  const reports = items.map((item): ProgressReport => JSON.parse(bodyOf(item)));
  const expired = items.filter(({ expires = Infinity }) => expires * SECOND < host.now());
  await mapConcurrently(expired.slice(0, 200), 16, (item) => table.delete(item, item.token));
  return reports;
}
