import { createIngestHandler } from "../../functions/ingest.js";
import { createSweepHandler } from "../../functions/sweep.js";
import { memoryBackend } from "../../local/backend.js";
import { receiveBatch, recordOf } from "../../local/poller.js";
import { memoryJournal } from "../../local/stack.js";
import { requestWatermark } from "../../shared/client/operations.js";
import { minOf } from "../../shared/core/base/collections.js";
import { HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { FUNCTION_TIMEOUT } from "../../shared/service/settings.js";
import { randomOf } from "../support/random.js";
import { Faults } from "./faults.js";
import { START, scenarioOf } from "./scenario.js";
import { Scheduler } from "./scheduler.js";
import { RealisticTable } from "./table.js";
import { UnrulyQueue } from "./unruly-queue.js";

/** Faults go on so long after the last event is sent, so that they also strike the closing of windows. */
const FAULTY_TAIL = 8 * MINUTE;
const CALM_ROUNDS = 60;

/** Three ingestors and two sweepers, each the real handler in a container that can stall or die. */
export class World {
  readonly errors = [];

  /** `sabotage` wraps the store, to show that the simulation notices a broken protocol. */
  constructor(seed, { emulated, sabotage = (table) => table } = {}) {
    this.random = randomOf(seed);
    this.scenario = scenarioOf(this.random);
    this.plan = createPlan(this.scenario.config);
    this.scheduler = new Scheduler(this.random, START);
    this.faults = new Faults(this.random, this.scheduler);
    this.host = this.scheduler.hostFor({});
    const { table, queues } = emulated ?? memoryBackend(this.host);
    this.realistic = new RealisticTable(table, this, emulated !== undefined);
    this.table = sabotage(this.realistic);
    const [input, work] = [queues.input, queues.work].map((inbox) => new UnrulyQueue(inbox, this));
    this.queues = { input, work, results: queues.results, rejects: queues.rejects };
    this.containers = ["ingest", "ingest", "ingest", "sweep", "sweep"].map((kind) => ({
      kind,
      journal: memoryJournal(),
    }));
    this.deletesExpired = this.random.chance(0.5);
    this.nextSweep = START;
  }

  async play() {
    const { scheduler, random } = this;
    let sendAt = START;
    const unsent = this.scenario.messages.map((message) => {
      sendAt += random.int(0, 15) * SECOND;
      return { ...message, at: sendAt + message.wait };
    });
    const unhandled = new Set(unsent);
    unsent.sort((a, b) => a.at - b.at);
    const calmFrom = unsent.at(-1).at + FAULTY_TAIL;

    while (scheduler.clock < calmFrom || unhandled.size > 0) {
      this.faults.isOn = scheduler.clock < calmFrom;
      if (scheduler.clock > calmFrom + HOUR) throw new Error(`Ingest makes no progress: ${this.errors.at(-1)}`);
      while (unsent[0]?.at <= scheduler.clock) {
        const message = unsent.shift();
        await this.queues.input.send([{ body: message.body }], () => unhandled.delete(message));
      }
      if (!this.scenario.isLive) await this.promise(unhandled);
      this.invokeSome();
      if (!(await scheduler.step())) await this.pass(random.int(1, 20) * SECOND);
    }
    this.faults.isOn = false;
    if (!this.scenario.isLive) await this.promise(unhandled);
    await this.windDown();
    return { results: await this.take("results"), rejects: await this.take("rejects"), items: this.realistic.all() };
  }

  /** A perfect watermark: it passes no punctual event that has yet to be handled once. Duplicates may still follow. */
  private async promise(unhandled) {
    const punctual = [...unhandled].flatMap(({ events }) => events).filter(({ straggler }) => !straggler);
    const last = unhandled.size === 0 ? END_OF_TIME : START + 5 * MINUTE;
    const watermark = Math.min(last, minOf(punctual, ({ ts }) => ts) - 1);
    if (watermark === this.promised) return;
    this.promised = watermark;
    await requestWatermark({ table: this.realistic, host: this.host }, watermark);
  }

  /** Without faults, in growing strides, until no timer is left. */
  private async windDown() {
    this.scenario.settings.outageAfter = Infinity;
    const hasTimers = () => this.realistic.all().some(({ sk, clock }) => sk.startsWith("timer#") || clock);
    for (let round = 0; round < CALM_ROUNDS; round++) {
      do this.invokeSome();
      while (await this.scheduler.step());
      const isQuiet = !this.queues.input.holdsEvents;
      if (isQuiet && !hasTimers()) return;
      await this.pass(isQuiet ? Math.min(HOUR, (round + 1) * 2 * MINUTE) : MINUTE);
    }
  }

  private async pass(ms) {
    this.scheduler.clock += ms;
    if (this.deletesExpired) await this.realistic.deleteExpired();
  }

  private invokeSome() {
    const { scheduler, random, queues } = this;
    for (const container of this.containers) {
      if (container.deadline <= scheduler.clock) container.process.isDead = true;
      if (container.process?.isDead) Object.assign(container, { process: undefined, deadline: undefined });
      if (container.deadline !== undefined) continue;
      if (container.kind === "sweep" && this.nextSweep <= scheduler.clock) {
        // A schedule can fire twice.
        this.nextSweep = scheduler.clock + (this.faults.isOn && random.chance(0.3) ? 0 : random.int(30, 90) * SECOND);
        this.invoke(container, {}, () => {});
        continue;
      }
      const [queue, limit] = container.kind === "sweep" ? [queues.work, 1] : [queues.input, random.int(1, 4)];
      const batch = queue.take(limit, this.scenario.settings.visibilityTimeout);
      if (batch.length === 0) continue;
      this.invoke(container, { Records: batch.map(recordOf) }, (reply) => {
        const failed = reply?.batchItemFailures.map(({ itemIdentifier }) => itemIdentifier) ?? [];
        queue.remove(batch.filter(({ id }) => !failed.includes(id)));
      });
    }
  }

  private invoke(container, event, onReply) {
    if (!container.process) this.boot(container);
    const deadline = this.scheduler.clock + FUNCTION_TIMEOUT;
    container.deadline = deadline;
    container
      .handle(event, { getRemainingTimeInMillis: () => deadline - this.scheduler.clock })
      .then(onReply, this.noteError)
      .then(() => Object.assign(container, { deadline: undefined }));
  }

  private boot(container) {
    const { faults } = this;
    const process = {};
    const dependencies = {
      plan: this.plan,
      settings: this.scenario.settings,
      host: this.scheduler.hostFor(process),
      table: faults.table(process, this.table),
      queues: Object.fromEntries(
        Object.entries(this.queues).map(([name, queue]) => [name, faults.queue(process, queue)]),
      ),
      observer: { counted() {}, lag() {}, failed: this.noteError },
    };
    container.process = process;
    container.handle =
      container.kind === "sweep"
        ? createSweepHandler(dependencies)
        : createIngestHandler(dependencies, container.journal);
  }

  private readonly noteError = (error) => {
    if (!/injected|in the time left|keys unread|kept changing/.test(error.message)) this.errors.push(error);
  };

  private async take(name) {
    return (await receiveBatch(this.queues[name], Infinity, HOUR)).map(({ body }) => body);
  }
}
