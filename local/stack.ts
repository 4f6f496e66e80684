import { createIngestHandler } from "../functions/ingest.js";
import type { Invocation } from "../functions/invocation.js";
import { createSweepHandler } from "../functions/sweep.js";
import { MINUTE } from "../shared/core/base/duration.js";
import { messageOf } from "../shared/core/base/errors.js";
import { addCounts, noCounts } from "../shared/core/base/outputs.js";
import type { Plan } from "../shared/core/config/plan.js";
import type { Host } from "../shared/ports/host.js";
import type { Dependencies } from "../shared/service/invocation/services.js";
import { FUNCTION_TIMEOUT } from "../shared/service/settings/durations.js";
import { QUEUE_SETTINGS } from "../shared/service/settings/queues.js";
import { BATCH_SIZE, DEFAULT_SETTINGS, MAX_RECEIVES, type Settings } from "../shared/service/settings/settings.js";
import type { SweepSummary } from "../shared/service/sweep.js";
import type { Journal } from "../shared/service/watermarks/progress-reporter.js";
import type { Backend } from "./backend.js";
import { pollOnce, receiveBatch } from "./poller.js";

/** Nothing here is cached or lags, and the clock may jump, so there is nothing to wait for. */
export const LOCAL_SETTINGS: Settings = {
  ...DEFAULT_SETTINGS,
  shards: 1,
  batchingWindow: 0,
  watermarkMaxAge: 0,
  chainDelay: 0,
  deployOverlap: 0,
  wakeEvery: 0,
  longestRetry: 0,
  // A function may be paused in a debugger.
  userFunctionLimit: 0,
  outageAfter: Number.MAX_SAFE_INTEGER,
};

export interface LocalOptions {
  plan: Plan;
  backend: Backend;
  host: Host;
  settings?: Settings;
  batchSize?: number;
  onFailure?(error: unknown): void;
}

export function memoryJournal(): Journal {
  let note: number | undefined;
  return {
    read: () => note,
    write(sentAt) {
      note = sentAt;
    },
  };
}

/** The real handlers over a backend, with this class in the place of Lambda and the schedule. */
export class LocalStack {
  readonly counts = noCounts();
  readonly dependencies: Dependencies;
  private readonly ingestHandler;
  private readonly sweepHandler;
  private failures = 0;
  private lastFailure: unknown;

  constructor(private readonly options: LocalOptions) {
    const { plan, backend, host, settings = LOCAL_SETTINGS } = options;
    const observer = {
      counted: (counts: typeof this.counts) => addCounts(this.counts, counts),
      failed: this.noteFailure,
      lag() {},
    };
    this.dependencies = { plan, table: backend.table, queues: backend.queues, settings, host, observer };
    this.ingestHandler = createIngestHandler(this.dependencies, memoryJournal());
    this.sweepHandler = createSweepHandler(this.dependencies);
  }

  /** Hands one batch of the input queue to the ingestor. */
  pollInput() {
    return pollOnce({
      inbox: this.options.backend.queues.input,
      batchSize: this.options.batchSize ?? BATCH_SIZE,
      visibility: this.dependencies.settings.visibilityTimeout,
      handle: (event) => this.ingestHandler(event, this.invocation()),
      onThrow: this.noteFailure,
    });
  }

  /** Hands one message of the work queue to the sweeper: a share of a large sweep, or a call to wake. */
  pollWork() {
    return pollOnce({
      inbox: this.options.backend.queues.work,
      batchSize: 1,
      visibility: QUEUE_SETTINGS.work.visibility,
      handle: (event) => this.sweepHandler(event, this.invocation()).then(() => undefined),
      onThrow: this.noteFailure,
    });
  }

  /** One scheduled sweep, and the work that it fans out. */
  async sweep(): Promise<SweepSummary> {
    const summary = (await this.sweepHandler({}, this.invocation()))!;
    while (summary.fannedOut > 0 && (await this.pollWork()).received > 0);
    return summary;
  }

  /** Ingests until the input queue is empty, taking failed messages back at once. */
  async drain(): Promise<void> {
    for (;;) {
      const { received, failed } = await this.pollInput();
      if (received === 0) return;
      if (failed.some(({ receives }) => receives >= MAX_RECEIVES)) throw this.givingUp();
      await this.options.backend.queues.input.release(failed);
    }
  }

  /** Ingests and sweeps until nothing more happens at this moment of the clock. */
  async settle(): Promise<void> {
    await this.drain();
    let before = "";
    for (let quiet = 0, troubled = 0, needed = 1; quiet < needed; ) {
      const { failures } = this;
      const { found, watermarks } = await this.sweep();
      await this.drain();
      troubled = this.failures > failures ? troubled + 1 : 0;
      if (troubled === MAX_RECEIVES) throw this.givingUp();
      // A watermark needs a sweep to send a marker and another to act on it, and a chain needs two more.
      if (Object.keys(watermarks).length > 1) needed = 2;
      const after = JSON.stringify(watermarks);
      quiet = found === 0 && troubled === 0 && after === before ? quiet + 1 : 0;
      before = after;
    }
  }

  /** Empties an output queue, a batch at a time. */
  async *take<Body>(name: "results" | "rejects"): AsyncGenerator<Body[]> {
    const inbox = this.options.backend.queues[name];
    for (;;) {
      const messages = await receiveBatch(inbox, BATCH_SIZE, 10 * MINUTE);
      if (messages.length === 0) return;
      await inbox.remove(messages);
      yield messages.map(({ body }) => JSON.parse(body));
    }
  }

  private invocation(): Invocation {
    const { host } = this.options;
    const deadline = host.now() + FUNCTION_TIMEOUT;
    return { getRemainingTimeInMillis: () => deadline - host.now() };
  }

  private readonly noteFailure = (error: unknown) => {
    this.failures++;
    this.lastFailure = error;
    this.options.onFailure?.(error);
  };

  private givingUp(): Error {
    return new Error(`The handlers keep failing: ${messageOf(this.lastFailure)}`, { cause: this.lastFailure });
  }
}
