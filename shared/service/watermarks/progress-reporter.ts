import { minOf } from "../../core/base/collections.js";
import { MINUTE, SECOND } from "../../core/base/duration.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { Services } from "../invocation/services.js";
import { writeProgressReport } from "../items/progress-reports.js";
import { type Hold, type ProgressReport, recentFor, returnTimeFor } from "./progress.js";
import { Tallier } from "./statistics.js";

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

/** A message that is older than this, beyond the batching window, has waited in a backlog. Lambda alone can add 20 s. */
const BACKLOG_AGE = 43 * SECOND;
/** While a backlog lasts, each batch renews its hold. */
const BACKLOG_HOLD = MINUTE;
/** A hold is written this much wider than needed, so that the next batches need no write. */
const SLACK = 20 * SECOND;
const BUSY_INTERVAL = 20 * SECOND;
const QUIET_INTERVAL = 70 * SECOND;
const BUSY_MESSAGES = 50;

const oldestOf = (messages: Sent[]) => minOf(messages, ({ sentAt }) => sentAt);

/** Tells the sweeper what this container knows of the queue's progress, in a few writes a minute. */
export class ProgressReporter {
  readonly tallier = new Tallier();
  private report: ProgressReport = { at: START_OF_TIME, marker: START_OF_TIME, handled: [], holds: [], seen: {} };
  private untold = 0;
  private isUrgent = false;

  constructor(
    private readonly id: string,
    private readonly journal: Journal,
  ) {}

  /** Tells of a batch that the last process here died on, before this one can hide it among healthy traffic. */
  async begin(services: Services, messages: Sent[]): Promise<void> {
    const crashed = this.journal.read();
    this.journal.write(Math.min(crashed ?? Infinity, oldestOf(messages)));
    if (crashed !== undefined) this.holdForRetry(services, crashed);
    // An old batch may take a while, and markers pass it meanwhile.
    this.holdIfOld(services, oldestOf(messages));
    if (this.isUrgent) await this.write(services);
  }

  /** Answers false if the table refused the bulletin too, which shows that no failure was the batch's own fault. */
  async end(services: Services, { messages, failed, markers }: BatchSummary): Promise<boolean> {
    const { report } = this;
    const now = services.host.now();
    this.holdIfOld(services, oldestOf([...messages, ...markers]));
    if (failed.length > 0) this.holdForRetry(services, oldestOf(failed));
    for (const { sentAt } of markers) report.marker = Math.max(report.marker, sentAt);
    const newest = this.tallier.takeNewest();
    for (const [name, time] of newest)
      report.seen[name] = { newest: Math.max(time, report.seen[name]?.newest ?? time), at: now };
    this.untold += messages.length - failed.length;

    const isBusy = this.untold >= BUSY_MESSAGES || newest.size > 0;
    const isOverdue = now - report.at >= (isBusy ? BUSY_INTERVAL : QUIET_INTERVAL);
    const isNeeded = this.isUrgent || failed.length > 0 || markers.length > 0 || isOverdue;
    const isTableUp = !isNeeded || (await this.write(services));
    if (!this.isUrgent) this.journal.write(undefined);
    return isTableUp;
  }

  /** A queue that is behind is also out of order, by as much again for all we know. */
  private holdIfOld({ host, settings }: Services, oldest: number): void {
    const now = host.now();
    const waited = now - oldest - settings.batchingWindow;
    if (waited > BACKLOG_AGE) this.hold("backlog", oldest - waited, now + BACKLOG_HOLD + settings.batchingWindow);
  }

  private holdForRetry({ host, settings }: Services, sentAt: number): void {
    this.hold("failure", sentAt, host.now() + returnTimeFor(settings));
  }

  private hold(reason: Hold["reason"], from: number, until: number): void {
    const { holds } = this.report;
    if (holds.some((hold) => hold.from <= from && hold.until >= until)) return;
    const wider = { reason, from: from - SLACK, until: until + SLACK };
    this.report.holds = [...holds.filter((hold) => hold.from < wider.from || hold.until > wider.until), wider];
    this.isUrgent = true;
  }

  /** The batch is committed whatever happens here. A bulletin that fails is made good by the next. */
  private async write(services: Services): Promise<boolean> {
    const { report } = this;
    const now = services.host.now();
    report.holds = report.holds.filter(({ until }) => until > now);
    const handled = report.handled.filter(([at]) => at >= now - recentFor(services.settings) && at !== now);
    const sameInstant = report.handled.find(([at]) => at === now)?.[1] ?? 0;
    report.handled = this.untold + sameInstant > 0 ? [...handled, [now, this.untold + sameInstant]] : handled;
    report.tallies = this.tallier.tallies;
    report.at = now;
    this.untold = 0;
    try {
      await writeProgressReport(services, this.id, report);
      this.isUrgent = false;
      return true;
    } catch (error) {
      services.observer.failed(error, {});
      return false;
    }
  }
}
