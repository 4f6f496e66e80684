import { Mutex } from "es-toolkit";
import { listOpenKeys } from "../shared/client/inspect.js";
import { SECOND } from "../shared/core/base/duration.js";
import { END_OF_TIME } from "../shared/core/base/limits.js";
import { addCounts, type Counts, noCounts, type Reject, type Result } from "../shared/core/base/outputs.js";
import type { Plan } from "../shared/core/config/plan.js";
import { type Host, realHost } from "../shared/ports/host.js";
import type { Inbox, Received } from "../shared/ports/queue/queue.js";
import { readControl, updateControl } from "../shared/service/items/control.js";
import type { TableAccess } from "../shared/service/items/format.js";
import { STACK_QUEUES } from "../shared/service/settings/queues.js";
import { type Backend, memoryBackend } from "./backend.js";
import type { Emulated } from "./emulators.js";
import { LatestIds } from "./latest-ids.js";
import { overriding, PretendHost } from "./pretend.js";
import { LocalStack } from "./stack.js";

/** As many as Lambda starts with. Each has a container of its own, and gathers its own batch. */
const POLLERS = 5;
const SWEEP_INTERVAL = SECOND;
/** A turn that takes longer than this has left a backlog. */
const LONG_TURN = SECOND;

export interface DevListener {
  result(result: Result): unknown;
  reject(reject: Reject): unknown;
  failure(error: unknown): void;
  /** Told of input messages once they are dealt with, the sweeper's markers among them. */
  ingested?(messages: Received[]): void;
  /** Told of a reset while no handler runs. */
  reset?(): unknown;
}

/** Where a container is to differ from the loop's own. */
interface ContainerOptions {
  queues?: Partial<Backend["queues"]>;
  host?: Host;
  plan?: Plan;
}

/** Shows what is sent to a queue, once for each id, and leaves it there for the user's own consumer. */
const watched = <Body>(inbox: Inbox, shown: LatestIds, show: (body: Body) => unknown): Inbox =>
  overriding(inbox, {
    async send(messages) {
      const failed = await inbox.send(messages);
      for (const [at, message] of messages.entries()) {
        const body = JSON.parse(message.body);
        if (!failed.some(({ index }) => index === at) && shown.isNew(body.id)) await show(body);
      }
      return failed;
    },
  });

/** A window can come again once the table is emptied. Its result's id is made from its pipeline's, so that must differ. */
function restarted(plan: Plan, restarts: number): Plan {
  if (restarts === 0) return plan;
  const renamed = new Map(plan.pipelines.map((one) => [one, { ...one, id: `${one.id}~${restarts}` }]));
  return { ...plan, pipelines: [...renamed.values()], roots: plan.roots.flatMap((root) => renamed.get(root) ?? []) };
}

/** A stack that stays up on the real clock, and can be deployed to, flushed and reset while it runs. */
export class DevLoop {
  readonly access: TableAccess;
  readonly backend: Backend;
  private readonly mutex = new Mutex();
  private readonly shown = new LatestIds();
  /** The counts of each container since the last reset. */
  private counters: Counts[] = [];
  private containers: { ingestors: LocalStack[]; sweeper: LocalStack };
  private sweptAt = -Infinity;
  private isBehind = false;
  /** Since the table was last emptied. */
  private results = 0;
  /** How often the table has been emptied after giving a result. */
  private restarts = 0;

  constructor(
    private readonly emulated: Emulated,
    public plan: Plan,
    private readonly listener: DevListener,
  ) {
    const { queues, table } = emulated;
    const results = watched(queues.results, this.shown, (result: Result) => {
      this.results++;
      return listener.result(result);
    });
    const rejects = watched(queues.rejects, this.shown, (reject: Reject) => listener.reject(reject));
    const input = overriding(queues.input, {
      remove: (messages) => queues.input.remove(messages).then(() => listener.ingested?.(messages)),
    });
    this.access = { table, host: realHost };
    this.backend = { ...emulated, queues: { ...queues, input, results, rejects } };
    this.containers = this.coldStart();
  }

  /** What has become of events since the last reset. */
  get counts(): Counts {
    const total = noCounts();
    for (const counts of this.counters) addCounts(total, counts);
    return total;
  }

  /** A new container over the table, whose counts add to the loop's. */
  container({ queues = {}, host = realHost, plan = this.plan }: ContainerOptions = {}): LocalStack {
    const backend = { ...this.backend, queues: { ...this.backend.queues, ...queues } };
    const stack = new LocalStack({
      plan: restarted(plan, this.restarts),
      backend,
      host,
      onFailure: this.listener.failure,
    });
    this.counters.push(stack.counts);
    return stack;
  }

  /**
   * Has every poller take a batch, then sweeps if one is due. Answers with whether there was any input.
   * A sweep never overlaps a batch, so that it can run every second with no allowance for slow ingestors.
   */
  turn(): Promise<boolean> {
    return this.alone(async () => {
      const { ingestors, sweeper } = this.containers;
      // The pollers share one thread, so under a backlog they would gain nothing, and keep undoing each other's writes.
      const polling = this.isBehind ? ingestors.slice(0, 1) : ingestors;
      const startedAt = Date.now();
      const polls = await Promise.all(polling.map((one) => one.pollInput().catch(this.listener.failure)));
      this.isBehind = Date.now() - startedAt > LONG_TURN;
      if (Date.now() - this.sweptAt >= SWEEP_INTERVAL) {
        this.sweptAt = Date.now();
        await sweeper.sweep().catch(this.listener.failure);
        // The first poller takes the sweep's marker, and so reports its counts. Each must have its turn.
        ingestors.push(...ingestors.splice(0, 1));
      }
      return polls.some((poll) => poll && poll.received > 0);
    });
  }

  /** New containers over the same table and queues. */
  deploy(plan: Plan): Promise<void> {
    return this.alone(async () => {
      this.plan = plan;
      this.containers = this.coldStart();
    });
  }

  /**
   * Closes every window, and answers with the number of results. That takes the watermark to the end of time, from
   * which it never goes back, so the table then starts afresh. Holds are kept for those who placed them.
   */
  flush(): Promise<number> {
    return this.alone(async () => {
      const before = this.results;
      await this.containers.sweeper.drain();
      await this.closeWindows();
      if ((await listOpenKeys(this.access, { limit: 0 })).hasMore)
        throw new Error('Some windows could not be closed. Try again, or drop them with "lull dev reset".');
      const results = this.results - before;
      const { holds, pipelineHolds } = await readControl(this.access);
      await this.startAfresh();
      await updateControl(this.access, (control) => {
        Object.assign(control.holds, holds);
        control.pipelineHolds = pipelineHolds;
      });
      return results;
    });
  }

  /** Drops every window, watermark and message. */
  reset(): Promise<void> {
    return this.alone(async () => {
      for (const queue of STACK_QUEUES) await this.emulated.purge(queue);
      this.counters = [];
      await this.startAfresh();
      await this.listener.reset?.();
    });
  }

  /** On an input queue of its own: an event that arrives meanwhile would be late, and so waits in the real one. */
  private async closeWindows(): Promise<void> {
    const host = new PretendHost(Date.now());
    const { input, work } = memoryBackend(host).queues;
    await updateControl(this.access, ({ pipelines }) => {
      for (const pipeline of Object.values(pipelines))
        if (pipeline.from === undefined) pipeline.watermark = END_OF_TIME;
    });
    await this.container({ queues: { input, work }, host }).settle();
  }

  private async startAfresh(): Promise<void> {
    await this.emulated.emptyTable();
    await this.emulated.purge("work");
    this.shown.clear();
    if (this.results > 0) this.restarts++;
    this.results = 0;
    this.containers = this.coldStart();
  }

  private coldStart() {
    return { ingestors: Array.from({ length: POLLERS }, () => this.container()), sweeper: this.container() };
  }

  /** Runs `work` while no handler does. */
  async alone<Value>(work: () => Promise<Value>): Promise<Value> {
    await this.mutex.acquire();
    try {
      return await work();
    } finally {
      this.mutex.release();
    }
  }
}
