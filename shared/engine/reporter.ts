import { minOf } from "../collections.js";
import { MINUTE, SECOND } from "../config/duration.js";
import { START_OF_TIME } from "../limits.js";
import { writeReport } from "../storage/reports.js";
import { type Hold, type IngestReport, RECENT } from "../watermark/progress.js";
import type { Engine } from "./engine.js";

/** A note that outlives a crash of the process: when the oldest message of the batch in hand was sent. */
export interface Journal {
  read(): number | undefined;
  write(sentAt: number | undefined): void;
}

export interface BatchSummary {
  messages: { sentAt: number }[];
  failed: { sentAt: number }[];
  markers: number[];
  /** The newest event time, by pipeline id. */
  newest: Map<string, number>;
}

/** A message older than this has waited in a backlog. Batching alone can add twenty seconds. */
const BACKLOG_AGE = 45 * SECOND;
/** Sweeps can be nearly two minutes apart. */
const TWO_SWEEPS = 2 * MINUTE;
/** A hold is written this much wider than needed, so that the next batches need no write. */
const SLACK = 20 * SECOND;
const BUSY_INTERVAL = 20 * SECOND;
const QUIET_INTERVAL = 70 * SECOND;
const BUSY_MESSAGES = 50;

/** Tells the sweeper what this container knows of the queue's progress, in a few writes a minute. */
export class Reporter {
  private readonly container: string;
  private report: IngestReport = { at: START_OF_TIME, marker: START_OF_TIME, handled: [], holds: [], seen: {} };
  private unreported = 0;
  private isUrgent = false;

  constructor(
    private readonly engine: Engine,
    private readonly journal: Journal,
  ) {
    this.container = engine.host.token();
  }

  /** Reports a batch that the last process here died on, before this one can hide it among healthy traffic. */
  async begin(messages: { sentAt: number }[]): Promise<void> {
    const crashed = this.journal.read();
    this.journal.write(
      Math.min(
        crashed ?? Infinity,
        minOf(messages, ({ sentAt }) => sentAt),
      ),
    );
    if (crashed === undefined) return;
    this.holdForRetry(crashed);
    await this.write();
  }

  async end({ messages, failed, markers, newest }: BatchSummary): Promise<void> {
    const { report } = this;
    const now = this.engine.host.now();
    const oldest = minOf(messages, ({ sentAt }) => sentAt);
    // A queue that is behind is also out of order, by as much again for all we know.
    if (now - oldest > BACKLOG_AGE) this.hold("backlog", oldest - (now - oldest), now + TWO_SWEEPS);
    if (failed.length > 0) this.holdForRetry(minOf(failed, ({ sentAt }) => sentAt));
    for (const marker of markers) report.marker = Math.max(report.marker, marker);
    for (const [id, time] of newest)
      report.seen[id] = { newest: Math.max(time, report.seen[id]?.newest ?? time), at: now };
    this.unreported += messages.length - markers.length - failed.length;

    const isBusy = this.unreported >= BUSY_MESSAGES || newest.size > 0;
    const isOverdue = now - report.at >= (isBusy ? BUSY_INTERVAL : QUIET_INTERVAL);
    if (this.isUrgent || markers.length > 0 || isOverdue) await this.write();
    if (!this.isUrgent) this.journal.write(undefined);
  }

  private holdForRetry(sentAt: number): void {
    const { host, settings } = this.engine;
    this.hold("failure", sentAt, host.now() + settings.visibilityTimeout + TWO_SWEEPS);
  }

  private hold(reason: Hold["reason"], from: number, until: number): void {
    const { holds } = this.report;
    if (holds.some((hold) => hold.from <= from && hold.until >= until)) return;
    const wider = { reason, from: from - SLACK, until: until + SLACK };
    this.report.holds = [...holds.filter((hold) => hold.from < wider.from || hold.until > wider.until), wider];
    this.isUrgent = true;
  }

  /** The batch is committed whatever happens here. A report that fails is made good by the next. */
  private async write(): Promise<void> {
    const { report, engine } = this;
    const now = engine.host.now();
    report.holds = report.holds.filter(({ until }) => until > now);
    const handled = report.handled.filter(([at]) => at >= now - RECENT && at !== now);
    const sameInstant = report.handled.find(([at]) => at === now)?.[1] ?? 0;
    report.handled = this.unreported + sameInstant > 0 ? [...handled, [now, this.unreported + sameInstant]] : handled;
    report.at = now;
    this.unreported = 0;
    try {
      await writeReport(engine, this.container, report);
      this.isUrgent = false;
    } catch (error) {
      engine.observer.failed(error, {});
    }
  }
}
