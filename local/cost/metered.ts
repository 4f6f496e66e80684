import { Producer } from "../../shared/client/producer.js";
import { MINUTE } from "../../shared/core/base/duration.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { Inbox } from "../../shared/ports/queue/queue.js";
import { record, updateControl } from "../../shared/service/items/control.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings.js";
import { memoryBackend } from "../backend.js";
import { overriding, PretendHost } from "../pretend.js";
import { LocalStack } from "../stack.js";
import { meteredQueue, meteredTable, noUsage, type Usage } from "./meter.js";

/** Events that reach the ingestor together. */
export interface TimedBatch {
  at: number;
  events: unknown[];
}

/** After so many sweeps that found nothing, a silence is crossed in ever longer strides. */
const PATIENCE = 60;
const IDLE_SWEEPS = 10;

const combine = (value: (unit: keyof Usage) => number): Usage => ({
  writeUnits: value("writeUnits"),
  readUnits: value("readUnits"),
  sqsRequests: value("sqsRequests"),
});

/** The real handlers with the deployed settings, on a pretend clock, behind the meter. */
export class MeteredStack {
  readonly usage = noUsage();
  readonly stack: LocalStack;
  sweeps = 0;
  private readonly host: PretendHost;
  private readonly memory;
  private readonly producer: Producer;
  private nextSweep: number;
  private emptySweeps = 0;

  constructor(plan: Plan, start: number, eventsPerMessage: number) {
    this.host = new PretendHost(start);
    this.nextSweep = start + MINUTE;
    this.memory = memoryBackend(this.host);
    const metered = (inbox: Inbox) => overriding(inbox, meteredQueue(inbox, this.usage));
    const { input, results, rejects, work, deadLetters } = this.memory.queues;
    const queues = {
      input: metered(input),
      results: metered(results),
      rejects: metered(rejects),
      work: metered(work),
      deadLetters,
    };
    const backend = { ...this.memory, table: meteredTable(this.memory.table, this.usage), queues };
    this.stack = new LocalStack({ plan, backend, host: this.host, settings: DEFAULT_SETTINGS });
    this.producer = new Producer(input, this.host, { eventsPerMessage });
  }

  async play({ at, events }: TimedBatch): Promise<void> {
    while (this.nextSweep <= at) await this.sweep(at);
    this.host.clock = Math.max(this.host.clock, at);
    this.emptySweeps = 0;
    await this.producer.send(events);
    await this.stack.drain();
  }

  /** Sweeps on until every window is closed and every page deleted. */
  async close(): Promise<void> {
    const hasTimers = () => this.memory.table.all().some(({ event, clock }) => event ?? clock);
    while (hasTimers()) for (let sweep = 0; sweep < 10; sweep++) await this.sweep(Infinity);
  }

  /** What a sweep and its marker use with every pipeline started and nothing due. */
  static async idleSweep(plan: Plan): Promise<Usage> {
    const idle = new MeteredStack(plan, Date.now(), 1);
    const access = idle.stack.dependencies;
    await updateControl(access, (control) => record(access, control, plan.pipelines, access.settings.shards));
    const before = { ...idle.usage };
    while (idle.sweeps < IDLE_SWEEPS) await idle.sweep(Infinity);
    return combine((unit) => (idle.usage[unit] - before[unit]) / IDLE_SWEEPS);
  }

  /** What the events added to the usage of a stack that was idle for as long. */
  perEvent(events: number, idleSweep: Usage): Usage {
    return combine((unit) => Math.max(0, this.usage[unit] - idleSweep[unit] * this.sweeps) / events);
  }

  private async sweep(nextEventAt: number): Promise<void> {
    this.host.clock = this.nextSweep;
    const { found } = await this.stack.sweep();
    await this.stack.drain();
    for (const queue of [this.memory.queues.results, this.memory.queues.rejects]) queue.waiting.length = 0;
    this.sweeps++;
    this.emptySweeps = found > 0 ? Math.min(this.emptySweeps, PATIENCE) : this.emptySweeps + 1;
    const stride = MINUTE * 2 ** Math.max(0, this.emptySweeps - PATIENCE);
    this.nextSweep += Math.max(MINUTE, Math.min(stride, nextEventAt - this.nextSweep - MINUTE));
  }
}
