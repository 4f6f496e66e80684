import { mapConcurrently, maxOf } from "../collections.js";
import { MINUTE, SECOND } from "../config/duration.js";
import type { IngestReport } from "../watermark/progress.js";
import { bodyOf, newItem, type Table } from "./format.js";

const PARTITION = "reports";
const KEPT_FOR = 10 * MINUTE;

export async function writeReport(table: Table, container: string, report: IngestReport): Promise<void> {
  const usefulUntil = Math.max(
    report.at,
    maxOf(report.holds, ({ until }) => until),
  );
  const item = newItem(table, { pk: PARTITION, sk: container }, JSON.stringify(report));
  await table.store.put({ ...item, expires: Math.ceil((usefulUntil + KEPT_FOR) / SECOND) });
}

/** Also deletes expired reports, since TTL may take days and every sweep would pay to read them. */
export async function collectReports({ store, host }: Table): Promise<IngestReport[]> {
  const items = await store.list(PARTITION);
  const reports = items.map((item): IngestReport => JSON.parse(bodyOf(item)));
  const expired = items.filter(({ expires = Infinity }) => expires * SECOND < host.now());
  await mapConcurrently(expired.slice(0, 200), 16, (item) => store.delete(item, item.token));
  return reports;
}
