// Each ingestor keeps one item, its progress report, in which it tells the sweeps what it has seen of the input queue.

import { mapConcurrently, maxOf } from "../../core/base/collections.js";
import { SECOND } from "../../core/base/duration.js";
import type { Counts } from "../../core/base/outputs.js";
import type { FieldStatistics } from "../../core/events/field-watch.js";
import type { NewestEventTime } from "../../core/machine/watermark.js";
import type { Item } from "../../ports/table/table.js";
import { REPORT_LIFE, UNREAD_REPORT_LIFE } from "../settings/durations.js";
import { bodyOf, newItem, type TableAccess } from "./format.js";

export interface ProgressReport {
  /** When it was written. */
  at: number;
  /** When the newest marker that the ingestor has handled was sent. */
  marker: number;
  handled: [at: number, messages: number][];
  bounds: ProgressBound[];
  /** By pipeline name, under the `event` watermark. */
  newestTimes: Record<string, NewestEventTime>;
  statistics?: Statistics;
}

/** Messages that were sent from `from` on may be unprocessed, until the clock reaches `until`. */
export interface ProgressBound {
  reason: "backlog" | "failure";
  from: number;
  until: number;
}

/** What `lull status` says of each pipeline's events, by its name. */
export type Statistics = Record<string, PipelineStatistics>;

export interface PipelineStatistics {
  /** Events by how long after their own time they reached the queue. */
  lateness: number[];
  fields: FieldStatistics;
  /** Missing from the reports of formats 1 and 2. */
  counts?: EventCounts;
}

/** What ingest made of a pipeline's events. */
export type EventCounts = Pick<Counts, "accepted" | "filtered" | "duplicate" | "rejected">;

type StoredReport = Pick<ProgressReport, "at" | "marker" | "handled"> & {
  holds: ProgressBound[];
  seen: ProgressReport["newestTimes"];
  tallies?: Statistics;
};

const PARTITION = "reports";
const DELETED_AT_ONCE = 200;

const matteringUntil = ({ at, bounds }: ProgressReport) =>
  Math.max(
    at,
    maxOf(bounds, ({ until }) => until),
  ) + REPORT_LIFE;

export async function writeProgressReport(access: TableAccess, ingestor: string, report: ProgressReport) {
  const { at, marker, handled, bounds, newestTimes, statistics } = report;
  const stored: StoredReport = { at, marker, handled, holds: bounds, seen: newestTimes, tallies: statistics };
  const expires = matteringUntil(report) + (Object.keys(newestTimes).length > 0 ? UNREAD_REPORT_LIFE : 0);
  const item = newItem(access, { pk: PARTITION, sk: ingestor }, JSON.stringify(stored));
  await access.table.put({ ...item, expires: Math.ceil(expires / SECOND) });
}

export type ReadReport = ProgressReport & { item: Item };

export async function readProgressReports({ table }: TableAccess): Promise<ReadReport[]> {
  return (await table.list(PARTITION)).map((item) => {
    const { at, marker, handled, holds, seen, tallies }: StoredReport = JSON.parse(bodyOf(item));
    return { item, at, marker, handled, bounds: holds, newestTimes: seen, statistics: tallies };
  });
}

/** Deletes those of the reports that no longer matter. TTL may take days, and every sweep would pay to read them. */
export async function deleteOldReports({ table, host }: TableAccess, reports: ReadReport[]): Promise<void> {
  const old = reports.filter((report) => matteringUntil(report) < host.now());
  await mapConcurrently(old.slice(0, DELETED_AT_ONCE), 16, ({ item }) => table.delete(item, item.token));
}
