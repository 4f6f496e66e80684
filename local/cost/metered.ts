import { mapValues, range } from "es-toolkit";
import { createIngestHandler } from "../../functions/ingest.js";
import type { Invocation, QueueEvent } from "../../functions/invocation.js";
import { createSweepHandler } from "../../functions/sweep.js";
import { Producer } from "../../shared/client/producer.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { messageOf } from "../../shared/core/base/errors.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { addCounts, noCounts, type Result } from "../../shared/core/base/outputs.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { Queue } from "../../shared/ports/queue/queue.js";
import { MemoryTable } from "../../shared/ports/table/memory.js";
import type { Dependencies } from "../../shared/service/invocation/services.js";
import { updateControl } from "../../shared/service/items/control.js";
import { record } from "../../shared/service/pipelines/record.js";
import { QUEUE_SETTINGS } from "../../shared/service/settings/queues.js";
import {
  BATCH_SIZE,
  BATCHING_WINDOW,
  DEFAULT_SETTINGS,
  FUNCTION_TIMEOUT,
  type Settings,
} from "../../shared/service/settings/settings.js";
import { memoryJournal } from "../stack.js";
import { SharedClock } from "./clock.js";
import { type Breakdown, breakdownOf, isTimerItem, meteredQueue, meteredTable, noUsage, type Usage } from "./meter.js";
import { PolledQueue } from "./polled-queue.js";

/** Lambda starts this many for each queue. */
export const POLLERS = 5;

export interface MeterOptions {
  eventsPerMessage: number;
  pollers?: number;
  batchingWindow?: number;
  /** How long every message waits in the input queue. */
  behind?: number;
  settings?: Partial<Settings>;
  onResult?(result: Result, sentAt: number): void;
}

export interface TimedEvent {
  at: number;
  event: unknown;
}

/** All that the meter counts. The input queue's requests and invocations are left out, since they are modelled. */
export interface Tally extends Usage {
  /** Messages on the work queue, each of which invokes the sweep function. */
  wakes: number;
  /** Messages that sweeps send through the input queue. */
  markers: number;
  byPurpose: Breakdown;
}

/** Works out every figure of a tally in one way. */
export const tallyOf = (figure: (of: (tally: Tally) => number) => number): Tally => ({
  ...mapValues({ ...noUsage(), wakes: 0, markers: 0 }, (_, unit) => figure((tally) => tally[unit])),
  byPurpose: breakdownOf((purpose, unit) => figure((tally) => tally.byPurpose[purpose][unit])),
});

/** A call to DynamoDB takes this long, and takes effect at its end. */
const ROUND_TRIP = 5;
/** A producer waits this long, at most, to fill a message. */
const LINGER = SECOND;
/** After so many sweeps with no event or result, a silence is crossed in ever longer strides. */
const PATIENCE = 60;
const IDLE_SWEEPS = 30;
const FAILURES_ALLOWED = 1000;

const slowed = <Calls extends object>(calls: Calls, clock: SharedClock) =>
  mapValues(
    calls as Record<string, (...args: unknown[]) => unknown>,
    (call) =>
      (...args: unknown[]) =>
        clock.sleep(ROUND_TRIP).then(() => call(...args)),
  ) as Calls;

/** The real handlers with the deployed settings, on a pretend clock, behind the meter. */
export class MeteredStack {
  readonly tally = tallyOf(() => 0);
  readonly counts = noCounts();
  sweeps = 0;
  private readonly clock: SharedClock;
  private readonly table = new MemoryTable();
  private readonly dependencies: Dependencies;
  private readonly input: PolledQueue;
  private readonly producer: Producer;
  private readonly scheduled;
  private nextSweep: number;
  private emptySweeps = 0;
  private failures = 0;
  private fatal: Error | undefined;

  constructor(
    plan: Plan,
    start: number,
    private readonly options: MeterOptions,
  ) {
    const { eventsPerMessage, pollers = POLLERS, batchingWindow = BATCHING_WINDOW, behind, onResult } = options;
    const clock = new SharedClock(start);
    // A stride over a silence is no outage.
    const settings = { ...DEFAULT_SETTINGS, batchingWindow, outageAfter: Infinity, ...options.settings };
    const metered = (queue: Queue) => meteredQueue(queue, this.tally);
    const output = (see?: (body: string) => void): Queue => ({
      async send(messages) {
        for (const { body } of messages) see?.(body);
        return [];
      },
      depth: async () => ({ waiting: 0, inFlight: 0 }),
    });
    const counted = (unit: "markers" | "wakes", queue: () => Queue): Queue => ({
      send: (messages) => {
        this.tally[unit] += messages.length;
        return queue().send(messages);
      },
      depth: () => queue().depth(),
    });
    this.clock = clock;
    this.dependencies = {
      plan,
      settings,
      host: clock,
      table: slowed(meteredTable(this.table, this.tally, this.tally.byPurpose), clock),
      queues: {
        input: metered(counted("markers", () => this.input)),
        work: metered(counted("wakes", () => work)),
        results: metered(output(onResult && ((body) => onResult(JSON.parse(body), clock.now())))),
        rejects: metered(output()),
      },
      observer: { counted: (counts) => addCounts(this.counts, counts), failed: this.noteFailure, lag() {} },
    };
    this.input = new PolledQueue(clock, {
      handlers: range(pollers).map(() => this.ingestor()),
      batchSize: BATCH_SIZE,
      batchingWindow,
      visibility: settings.visibilityTimeout,
      behind,
    });
    const work: Queue = new PolledQueue(clock, {
      handlers: range(pollers).map(() => this.worker()),
      batchSize: 1,
      batchingWindow: 0,
      visibility: QUEUE_SETTINGS.work.visibility,
    });
    this.producer = new Producer(this.input, clock, { eventsPerMessage });
    this.scheduled = createSweepHandler(this.dependencies);
    this.nextSweep = start + MINUTE;
  }

  /** Sends events, which must be in order of `at`, each at its time. */
  async play(events: Iterable<TimedEvent>): Promise<void> {
    let message: TimedEvent[] = [];
    const send = async (at: number) => {
      await this.runUntil(at);
      this.emptySweeps = 0;
      await this.producer.send(message.map(({ event }) => event));
      message = [];
    };
    for (const timed of events) {
      if (message[0] && timed.at > message[0].at + LINGER) await send(message[0].at + LINGER);
      message.push(timed);
      if (message.length >= this.options.eventsPerMessage) await send(timed.at);
    }
    if (message.length > 0) await send(message.at(-1)!.at);
  }

  /** Goes on until every event is in, every window is closed and every page is deleted. */
  async close(): Promise<void> {
    const lastSend = this.clock.now();
    const hasTimers = () => this.table.all().some((item) => isTimerItem(item) || (item.event ?? item.clock));
    while (!this.input.isThrough(lastSend) || hasTimers()) {
      if (this.nextSweep > END_OF_TIME) throw new Error("Some windows never close.");
      for (let sweep = 0; sweep < 5; sweep++) await this.sweep(Infinity);
      await this.runUntil(this.clock.now() + MINUTE / 2);
    }
  }

  /** What a minute costs with every pipeline started and nothing due. */
  static async idleMinute(plan: Plan): Promise<Tally> {
    const idle = new MeteredStack(plan, Date.UTC(2026, 0), { eventsPerMessage: 1 });
    const access = { ...idle.dependencies, table: idle.table };
    await updateControl(access, (control) => record(access, control, plan.pipelines));
    await idle.runUntil(idle.clock.now() + IDLE_SWEEPS * MINUTE);
    const warm = tallyOf((of) => of(idle.tally));
    await idle.runUntil(idle.clock.now() + IDLE_SWEEPS * MINUTE);
    return tallyOf((of) => (of(idle.tally) - of(warm)) / IDLE_SWEEPS);
  }

  /** What each event added to the usage of a stack that was idle for as long. */
  perEvent(events: number, idleMinute: Tally): Tally {
    return tallyOf((of) => Math.max(0, of(this.tally) - of(idleMinute) * this.sweeps) / events);
  }

  private async runUntil(time: number): Promise<void> {
    while (this.nextSweep <= time) await this.sweep(time);
    await this.clock.runUntil(time);
    if (this.fatal) throw this.fatal;
  }

  /** Moves the clock to the next scheduled sweep, and starts it. */
  private async sweep(nextEventAt: number): Promise<void> {
    this.clock.at(this.nextSweep, () => {
      this.scheduled({}, this.invocation()).catch(this.noteFailure);
    });
    const results = this.counts.results;
    await this.clock.runUntil(this.nextSweep);
    this.sweeps++;
    this.emptySweeps = this.counts.results > results ? Math.min(this.emptySweeps, PATIENCE) : this.emptySweeps + 1;
    const stride = MINUTE * 2 ** Math.max(0, this.emptySweeps - PATIENCE);
    this.nextSweep += Math.max(MINUTE, Math.min(stride, nextEventAt - this.nextSweep - MINUTE));
  }

  private ingestor() {
    const handle = createIngestHandler(this.dependencies, memoryJournal());
    return (event: QueueEvent) =>
      handle(event, this.invocation()).then(
        ({ batchItemFailures }) => batchItemFailures.map(({ itemIdentifier }) => itemIdentifier),
        (error) => this.failAll(event, error),
      );
  }

  private worker() {
    const handle = createSweepHandler(this.dependencies);
    return (event: QueueEvent) =>
      handle(event, this.invocation()).then(
        () => [],
        (error) => this.failAll(event, error),
      );
  }

  private invocation(): Invocation {
    const deadline = this.clock.now() + FUNCTION_TIMEOUT;
    return { getRemainingTimeInMillis: () => deadline - this.clock.now() };
  }

  private failAll({ Records }: QueueEvent, error: unknown): string[] {
    this.noteFailure(error);
    return Records.map(({ messageId }) => messageId);
  }

  private readonly noteFailure = (cause: unknown) => {
    if (++this.failures > FAILURES_ALLOWED) {
      this.fatal = new Error(`The handlers keep failing: ${messageOf(cause)}`, { cause });
    }
  };
}
