// Tells the sweeps what one ingestor knows of the input queue's progress, in a few writes a minute.
// For each batch call `begin`, then `saveNewestTimes` and `end`, all before the batch's messages are let go.

import { minOf } from "../../core/base/collections.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { Services } from "../invocation/services.js";
import { type ProgressBound, type ProgressReport, writeProgressReport } from "../items/progress-reports.js";
import {
  BACKLOG_AGE,
  BACKLOG_BOUND_LIFE,
  BOUND_SLACK,
  BUSY_REPORT_INTERVAL,
  NEWEST_TIME_SLACK,
  QUIET_REPORT_INTERVAL,
  recentFor,
  returnTimeFor,
} from "../settings/durations.js";
import type { EventStatistics } from "./statistics.js";

/** A note that outlives a crash of the process: when the oldest message of the batch in hand was sent. */
export interface Journal {
  read(): number | undefined;
  write(sentAt: number | undefined): void;
}

type Sent = { sentAt: number };

export interface BatchSummary {
  messages: Sent[];
  failed: Sent[];
  markers: Sent[];
}

const BUSY_MESSAGES = 50;

const oldestOf = (messages: Sent[]) => minOf(messages, ({ sentAt }) => sentAt);

export class ProgressReporter {
  private readonly report: ProgressReport = {
    at: START_OF_TIME,
    marker: START_OF_TIME,
    handled: [],
    bounds: [],
    newestTimes: {},
  };
  /** The newest event times that the table is known to have. */
  private saved = new Map<string, number>();
  /** Messages handled since the last write, and whether their times were of interest. */
  private unreported = 0;
  private hasUnreportedTimes = false;
  private hasUnreportedBound = false;

  constructor(
    private readonly id: string,
    private readonly journal: Journal,
    readonly statistics: EventStatistics,
  ) {}

  /** If the last process here died on a batch, reports that first. Otherwise this batch's markers could overtake it. */
  async begin(services: Services, messages: Sent[]): Promise<void> {
    const crashed = this.journal.read();
    this.journal.write(Math.min(crashed ?? Infinity, oldestOf(messages)));
    if (crashed !== undefined) this.boundForReturn(services, crashed);
    // An old batch may take a while, and markers pass it meanwhile.
    await this.boundIfOld(services, oldestOf(messages));
    if (this.hasUnreportedBound) await this.tryToWrite(services);
  }

  /** A container may vanish after any batch. So if this throws, the batch must come again, to show its times anew. */
  async saveNewestTimes(services: Services): Promise<void> {
    const newest = [...this.statistics.takeNewest()];
    const known = new Map(Object.entries(this.report.newestTimes));
    for (const [name, time] of newest)
      known.set(name, { newest: Math.max(time, known.get(name)?.newest ?? time), at: services.host.now() });
    this.report.newestTimes = Object.fromEntries(known);
    this.hasUnreportedTimes ||= newest.length > 0;
    if (newest.some(([name, time]) => time > (this.saved.get(name) ?? -Infinity) + NEWEST_TIME_SLACK))
      await this.write(services);
  }

  /** Answers false if the table refused the report too, which shows that no failure was the batch's own fault. */
  async end(services: Services, { messages, failed, markers }: BatchSummary): Promise<boolean> {
    const { report } = this;
    await this.boundIfOld(services, oldestOf([...messages, ...markers]));
    if (failed.length > 0) this.boundForReturn(services, oldestOf(failed));
    for (const { sentAt } of markers) report.marker = Math.max(report.marker, sentAt);
    this.unreported += messages.length - failed.length;

    const isBusy = this.unreported >= BUSY_MESSAGES || this.hasUnreportedTimes;
    const isStale = services.host.now() - report.at >= (isBusy ? BUSY_REPORT_INTERVAL : QUIET_REPORT_INTERVAL);
    const isNeeded = this.hasUnreportedBound || failed.length > 0 || markers.length > 0 || isStale;
    const isTableUp = !isNeeded || (await this.tryToWrite(services));
    if (!this.hasUnreportedBound) this.journal.write(undefined);
    return isTableUp;
  }

  /** A queue with a backlog is also out of order. Other messages are assumed to have waited up to twice as long. */
  private async boundIfOld({ host, settings, registry }: Services, oldest: number): Promise<void> {
    const now = host.now();
    const age = now - oldest - settings.batchingWindow;
    if (age <= BACKLOG_AGE) return;
    // The queue's delivery delay is no backlog. If it cannot be read, the bound is only wider than it need be.
    if (!registry.control.sweep) await registry.refresh().catch(() => {});
    const waited = age - (registry.control.sweep?.deliveryDelay ?? 0);
    if (waited > BACKLOG_AGE)
      this.bound("backlog", oldest - waited, now + BACKLOG_BOUND_LIFE + settings.batchingWindow);
  }

  private boundForReturn({ host, settings }: Services, sentAt: number): void {
    this.bound("failure", sentAt, host.now() + returnTimeFor(settings));
  }

  private bound(reason: ProgressBound["reason"], from: number, until: number): void {
    const { bounds } = this.report;
    if (bounds.some((bound) => bound.from <= from && bound.until >= until)) return;
    const wider = { reason, from: from - BOUND_SLACK, until: until + BOUND_SLACK };
    this.report.bounds = [...bounds.filter((bound) => bound.from < wider.from || bound.until > wider.until), wider];
    this.hasUnreportedBound = true;
  }

  /** A report that fails is made good by the next. */
  private tryToWrite(services: Services): Promise<boolean> {
    return this.write(services).then(
      () => true,
      () => false,
    );
  }

  private async write(services: Services): Promise<void> {
    const { report } = this;
    const now = services.host.now();
    const handled = new Map(report.handled.filter(([at]) => at >= now - recentFor(services.settings)));
    if (this.unreported > 0) handled.set(now, (handled.get(now) ?? 0) + this.unreported);
    const bounds = report.bounds.filter(({ until }) => until > now);
    Object.assign(report, { at: now, handled: [...handled], bounds, statistics: this.statistics.summary });
    this.unreported = 0;
    try {
      await writeProgressReport(services, this.id, report);
    } catch (error) {
      services.observer.failed(error, {});
      throw error;
    }
    this.saved = new Map(Object.entries(report.newestTimes).map(([name, { newest }]) => [name, newest]));
    this.hasUnreportedBound = this.hasUnreportedTimes = false;
  }
}
