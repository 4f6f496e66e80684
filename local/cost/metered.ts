import { mapValues, range } from "es-toolkit";
import { createIngestHandler } from "../../functions/ingest.js";
import type { Invocation, QueueEvent } from "../../functions/invocation.js";
import { createSweepHandler } from "../../functions/sweep.js";
import { Producer } from "../../shared/client/producer.js";
import { DAY, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { messageOf } from "../../shared/core/base/errors.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { addCounts, noCounts, type Result } from "../../shared/core/base/outputs.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { Queue } from "../../shared/ports/queue/queue.js";
import { MemoryTable } from "../../shared/ports/table/memory.js";
import type { Table } from "../../shared/ports/table/table.js";
import type { Dependencies } from "../../shared/service/invocation/services.js";
import { updateControl } from "../../shared/service/items/control.js";
import { record } from "../../shared/service/pipelines/record.js";
import { FUNCTION_TIMEOUT } from "../../shared/service/settings/durations.js";
import { QUEUE_SETTINGS } from "../../shared/service/settings/queues.js";
import { DEFAULT_SETTINGS, type Settings } from "../../shared/service/settings/settings.js";
import { memoryJournal } from "../stack.js";
import { SharedClock } from "./clock.js";
import { type Charge, isTimerItem, meteredQueue, meteredTable, noUsage } from "./meter.js";
import { PolledQueue, type Polling } from "./polled-queue.js";
import { addTo, type Tally, tallyOf } from "./tally.js";
import { batchesOf, DEFAULT_TUNING, type Flow, type Tuning } from "./tuning.js";

export type Handler = "ingest" | "sweep";

export interface MeterOptions {
  eventsPerMessage: number;
  tuning?: Tuning;
  /** The traffic that the events are a part of. It fills their messages and batches, and is not charged. */
  company?: Flow;
  /** How long every message waits in the input queue. */
  behind?: number;
  settings?: Partial<Settings>;
  /** Stands between the handlers and the meter, to throttle for instance. Failures are then expected. */
  wrapTable?(table: Table): Table;
  onCharge?(charge: Charge, by: Handler, time: number): void;
  onResult?(result: Result, sentAt: number): void;
}

export interface TimedEvent {
  at: number;
  event: unknown;
}

/** A call to DynamoDB takes this long, and takes effect at its end. */
const ROUND_TRIP = 5;
/** A producer waits this long, at most, to fill a message. */
const LINGER = SECOND;
/** After so many sweeps with no event or result, a silence is crossed in ever longer strides. */
const SWEEPS_BEFORE_STRIDES = 60;
const IDLE_SWEEPS = 30;
const FAILURES_ALLOWED = 1000;

const slowed = <Calls extends object>(calls: Calls, clock: SharedClock) =>
  mapValues(
    calls as Record<string, (...args: unknown[]) => unknown>,
    (call) =>
      (...args: unknown[]) =>
        clock.sleep(ROUND_TRIP).then(() => call(...args)),
  ) as Calls;

const outputQueue = (see?: (body: string) => void): Queue => ({
  async send(messages) {
    for (const { body } of messages) see?.(body);
    return [];
  },
  depth: async () => ({ waiting: 0, inFlight: 0 }),
});

/** In company, a batch is full when the company has filled it. */
function batchingOf(tuning: Tuning, company?: Flow): Pick<Polling, "batchSize" | "batchingWindow" | "othersEvery"> {
  if (!company) return { batchSize: tuning.batchSize, batchingWindow: tuning.batchingWindow };
  const othersEvery = SECOND / company.messagesPerSecond;
  return { batchSize: Infinity, batchingWindow: batchesOf(company, tuning).gatheringTime, othersEvery };
}

/** The real handlers with the deployed settings, on a pretend clock, behind the meter. */
export class MeteredStack {
  readonly tally = tallyOf(() => 0);
  readonly counts = noCounts();
  /** Invocations of the ingestor. */
  batches = 0;
  /** Scheduled sweeps. */
  sweeps = 0;
  readonly clock: SharedClock;
  private readonly table = new MemoryTable();
  private readonly dependencies: Record<Handler, Dependencies>;
  readonly input: PolledQueue;
  private readonly work: PolledQueue;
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
    const { eventsPerMessage, tuning = DEFAULT_TUNING, company, behind } = options;
    const { batchingWindow } = tuning;
    // A stride over a silence is no outage. Time limits would build the plan anew, without a replay's readers.
    const own = { batchingWindow, outageAfter: Infinity, userFunctionLimit: 0 };
    const settings = { ...DEFAULT_SETTINGS, ...own, ...options.settings };
    this.clock = new SharedClock(start);
    this.dependencies = {
      ingest: this.dependenciesOf("ingest", plan, settings),
      sweep: this.dependenciesOf("sweep", plan, settings),
    };
    this.input = new PolledQueue(this.clock, {
      handlers: range(tuning.ingestors).map(() => this.ingestor()),
      ...batchingOf(tuning, company),
      visibility: settings.visibilityTimeout,
      behind,
    });
    this.work = new PolledQueue(this.clock, {
      handlers: range(tuning.sweepWorkers).map(() => this.worker()),
      batchSize: 1,
      batchingWindow: 0,
      visibility: QUEUE_SETTINGS.work.visibility,
    });
    this.producer = new Producer(this.input, this.clock, { eventsPerMessage });
    this.scheduled = createSweepHandler(this.dependencies.sweep);
    this.nextSweep = start + MINUTE;
  }

  /** Puts the pipelines on record, as their first events would, at no charge. */
  async startPipelines(): Promise<void> {
    const access = { ...this.dependencies.sweep, table: this.table };
    await updateControl(access, (control) => record(access, control, access.plan.pipelines));
  }

  /** Sends events, which must be in order of `at`, each at its time. */
  async play(events: Iterable<TimedEvent>): Promise<void> {
    const { company, eventsPerMessage } = this.options;
    const linger = Math.min(LINGER, company ? SECOND / company.messagesPerSecond : Infinity);
    let message: TimedEvent[] = [];
    const send = async (at: number) => {
      await this.runUntil(at);
      this.emptySweeps = 0;
      await this.producer.send(message.map(({ event }) => event));
      message = [];
    };
    for (const timed of events) {
      if (message[0] && timed.at > message[0].at + linger) await send(message[0].at + linger);
      message.push(timed);
      if (message.length >= eventsPerMessage) await send(timed.at);
    }
    if (message.length > 0) await send(message.at(-1)!.at);
  }

  /** Goes on until every event is in, every window is closed and every page is deleted. */
  async close(): Promise<void> {
    const lastSend = this.clock.now();
    const hasTimers = () => this.table.all().some((item) => isTimerItem(item) || (item.event ?? item.clock));
    while (!this.input.isThrough(lastSend) || hasTimers()) {
      if (this.nextSweep > END_OF_TIME || this.emptySweeps > DAY / MINUTE) throw new Error("Some windows never close.");
      for (let sweep = 0; sweep < 5; sweep++) await this.sweep(Infinity);
      await this.runUntil(this.clock.now() + MINUTE / 2);
    }
  }

  /** What a minute costs with every pipeline started and nothing due. */
  static async idleMinute(plan: Plan): Promise<Tally> {
    const idle = new MeteredStack(plan, Date.UTC(2026, 0), { eventsPerMessage: 1 });
    await idle.startPipelines();
    await idle.runUntil(idle.clock.now() + IDLE_SWEEPS * MINUTE);
    const warm = tallyOf((of) => of(idle.tally));
    await idle.runUntil(idle.clock.now() + IDLE_SWEEPS * MINUTE);
    return tallyOf((of) => (of(idle.tally) - of(warm)) / IDLE_SWEEPS);
  }

  private dependenciesOf(handler: Handler, plan: Plan, settings: Settings): Dependencies {
    const { clock } = this;
    const { onCharge, onResult, wrapTable = (table) => table } = this.options;
    const charge = (one: Charge) => {
      addTo(this.tally, one);
      onCharge?.(one, handler, clock.now());
    };
    // The stack's own queues are made later, from handlers that need these.
    const own = (name: "input" | "work"): Queue => ({
      send: (messages) => this[name].send(messages),
      depth: () => this[name].depth(),
    });
    return {
      plan,
      settings,
      host: clock,
      table: slowed(wrapTable(meteredTable(this.table, noUsage(), charge)), clock),
      queues: {
        input: meteredQueue(own("input"), charge, "markers"),
        work: meteredQueue(own("work"), charge, "wakes"),
        results: meteredQueue(outputQueue(onResult && ((body) => onResult(JSON.parse(body), clock.now()))), charge),
        rejects: meteredQueue(outputQueue(), charge),
      },
      observer: { counted: (counts) => addCounts(this.counts, counts), failed: this.noteFailure, lag() {} },
    };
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
    this.emptySweeps =
      this.counts.results > results ? Math.min(this.emptySweeps, SWEEPS_BEFORE_STRIDES) : this.emptySweeps + 1;
    const mayStride = this.dependencies.sweep.settings.outageAfter === Infinity;
    const stride = mayStride ? MINUTE * 2 ** Math.max(0, this.emptySweeps - SWEEPS_BEFORE_STRIDES) : MINUTE;
    this.nextSweep += Math.max(MINUTE, Math.min(stride, nextEventAt - this.nextSweep - MINUTE));
  }

  private ingestor() {
    const handle = createIngestHandler(this.dependencies.ingest, memoryJournal());
    return (event: QueueEvent) => {
      this.batches++;
      return handle(event, this.invocation()).then(
        ({ batchItemFailures }) => batchItemFailures.map(({ itemIdentifier }) => itemIdentifier),
        (error) => this.failAll(event, error),
      );
    };
  }

  private worker() {
    const handle = createSweepHandler(this.dependencies.sweep);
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
    if (++this.failures > FAILURES_ALLOWED && !this.options.wrapTable) {
      this.fatal = new Error(`The handlers keep failing: ${messageOf(cause)}`, { cause });
    }
  };
}
