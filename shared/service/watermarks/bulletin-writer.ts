import { minOf } from "../../core/base/collections.js";
import { MINUTE, SECOND } from "../../core/base/duration.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { Container } from "../container.js";
import { writeBulletin } from "../items/bulletins.js";
import { type Bulletin, type Hold, RECENT } from "./progress.js";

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
export class BulletinWriter {
  private readonly id: string;
  private bulletin: Bulletin = { at: START_OF_TIME, marker: START_OF_TIME, handled: [], holds: [], seen: {} };
  private untold = 0;
  private isUrgent = false;

  constructor(
    private readonly container: Container,
    private readonly journal: Journal,
  ) {
    this.id = container.host.token();
  }

  /** Tells of a batch that the last process here died on, before this one can hide it among healthy traffic. */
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
    const { bulletin } = this;
    const now = this.container.host.now();
    const oldest = minOf(messages, ({ sentAt }) => sentAt);
    // A queue that is behind is also out of order, by as much again for all we know.
    if (now - oldest > BACKLOG_AGE) this.hold("backlog", oldest - (now - oldest), now + TWO_SWEEPS);
    if (failed.length > 0) this.holdForRetry(minOf(failed, ({ sentAt }) => sentAt));
    for (const marker of markers) bulletin.marker = Math.max(bulletin.marker, marker);
    for (const [id, time] of newest)
      bulletin.seen[id] = { newest: Math.max(time, bulletin.seen[id]?.newest ?? time), at: now };
    this.untold += messages.length - markers.length - failed.length;

    const isBusy = this.untold >= BUSY_MESSAGES || newest.size > 0;
    const isOverdue = now - bulletin.at >= (isBusy ? BUSY_INTERVAL : QUIET_INTERVAL);
    if (this.isUrgent || markers.length > 0 || isOverdue) await this.write();
    if (!this.isUrgent) this.journal.write(undefined);
  }

  private holdForRetry(sentAt: number): void {
    const { host, settings } = this.container;
    this.hold("failure", sentAt, host.now() + settings.visibilityTimeout + TWO_SWEEPS);
  }

  private hold(reason: Hold["reason"], from: number, until: number): void {
    const { holds } = this.bulletin;
    if (holds.some((hold) => hold.from <= from && hold.until >= until)) return;
    const wider = { reason, from: from - SLACK, until: until + SLACK };
    this.bulletin.holds = [...holds.filter((hold) => hold.from < wider.from || hold.until > wider.until), wider];
    this.isUrgent = true;
  }

  /** The batch is committed whatever happens here. A bulletin that fails is made good by the next. */
  private async write(): Promise<void> {
    const { bulletin, container } = this;
    const now = container.host.now();
    bulletin.holds = bulletin.holds.filter(({ until }) => until > now);
    const handled = bulletin.handled.filter(([at]) => at >= now - RECENT && at !== now);
    const sameInstant = bulletin.handled.find(([at]) => at === now)?.[1] ?? 0;
    bulletin.handled = this.untold + sameInstant > 0 ? [...handled, [now, this.untold + sameInstant]] : handled;
    bulletin.at = now;
    this.untold = 0;
    try {
      await writeBulletin(container, this.id, bulletin);
      this.isUrgent = false;
    } catch (error) {
      container.observer.failed(error, {});
    }
  }
}
