import { SECOND } from "../../shared/core/base/duration.js";
import type { Host } from "../../shared/ports/host.js";
import type { Queue } from "../../shared/ports/queue/queue.js";

/** Half the writes that a new on-demand table takes in a second. */
export const DEFAULT_RATE = 2000;
/** Messages that a send may add to the queue before it waits for them. At 100 events each, ten seconds' worth. */
const LARGEST_BACKLOG = 200;
/** SQS's counts are approximate and take in other producers' messages, so they only ever slow a send. */
const LONGEST_WAIT = 30 * SECOND;
const LARGEST_STEP = 1000;

/** Keeps a send from outrunning the stack: to a given rate, or to the default one while ingest keeps up. */
export class Pace {
  /** How many events to send at a time. */
  readonly step: number;
  private nextAt = -Infinity;
  /** Events since the queue's depth was read. Each look is a billed call, and a pipe may bring one event at a time. */
  private sinceLook = Infinity;
  private backlogAtStart: number | undefined;

  constructor(
    private readonly queue: Queue,
    private readonly host: Host,
    private readonly options: { rate?: number; onWait(): void },
  ) {
    this.step = Math.min(LARGEST_STEP, Math.ceil(options.rate ?? DEFAULT_RATE));
  }

  /** Resolves when this many more events may be sent. */
  async admit(events: number): Promise<void> {
    const { host, options } = this;
    if (this.nextAt > host.now()) await host.sleep(this.nextAt - host.now());
    if (options.rate === undefined && this.sinceLook >= this.step) {
      this.sinceLook = 0;
      await this.waitForIngest();
    }
    this.sinceLook += events;
    this.nextAt = host.now() + (events / (options.rate ?? DEFAULT_RATE)) * SECOND;
  }

  private async waitForIngest(): Promise<void> {
    for (const until = this.host.now() + LONGEST_WAIT; this.host.now() < until; await this.host.sleep(SECOND)) {
      // A role that may only send is still held to the rate.
      const depth = await this.queue.depth().catch(() => undefined);
      if (!depth) return;
      const backlog = depth.waiting + depth.inFlight;
      this.backlogAtStart ??= backlog;
      if (backlog - this.backlogAtStart < LARGEST_BACKLOG) return;
      this.options.onWait();
    }
  }
}
