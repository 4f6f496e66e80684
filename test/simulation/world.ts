import { memoryBackend } from "../../local/backend.js";
import { receiveBatch } from "../../local/poller.js";
import { requestWatermark } from "../../shared/client/operations.js";
import { maxOf, minOf } from "../../shared/core/base/collections.js";
import { HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { noCounts } from "../../shared/core/base/outputs.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { formatOrigin, ORIGIN_ATTRIBUTE } from "../../shared/ports/queue/attributes.js";
import { RECOVERY_TIME } from "../../shared/service/settings/durations.js";
import { randomOf } from "../support/random.js";
import { Containers } from "./containers.js";
import { Faults } from "./faults.js";
import { START } from "./pipelines.js";
import { scenarioOf } from "./scenario.js";
import { Scheduler } from "./scheduler.js";
import { RealisticTable } from "./table.js";
import { UnrulyQueue } from "./unruly-queue.js";

/** Faults go on so long after the last event is sent, so that they also strike the closing of windows. */
const FAULTY_TAIL = 4 * MINUTE;
const DRAINING_ROUNDS = 20;

/** One seed's producer, operator, table and queues. */
export class World {
  readonly errors = [];
  readonly breaches = [];
  readonly counts = noCounts();
  /** By body, the messages that have yet to be handled once. */
  readonly unhandled = new Map();
  /** The bodies of messages that were held up in a way that no sweep can know of. */
  readonly excused = new Set();

  /** `sabotage` wraps the table, to show that the simulation notices a broken protocol. */
  constructor(seed, { emulated, story, sabotage = (table) => table } = {}) {
    this.random = randomOf(seed);
    this.scenario = scenarioOf(this.random, story);
    this.scheduler = new Scheduler(this.random, START);
    this.faults = new Faults(this.random, this.scheduler, this.scenario.severity);
    this.host = this.scheduler.hostFor({});
    const { table, queues } = emulated ?? memoryBackend(this.host);
    this.realistic = new RealisticTable(table, this, emulated !== undefined);
    this.table = sabotage(this.realistic);
    const [input, work] = [UnrulyQueue.input(queues.input, this), new UnrulyQueue(queues.work, this)];
    this.queues = { input, work, results: queues.results, rejects: queues.rejects };
    this.containers = new Containers(this);
    this.deletesExpired = this.random.chance(0.5);
  }

  /** Trouble, then recovery by a deadline, and then the long wait for storage to drain. */
  async play() {
    const { scheduler, scenario, unhandled, realistic } = this;
    const unsent = [...scenario.messages];
    for (const message of unsent) unhandled.set(message.body, message);
    if (scenario.story.startsWith("slow")) this.excuse(unsent);
    const calmFrom = Math.max(unsent.at(-1).at, scenario.until) + FAULTY_TAIL;

    while (scheduler.clock < calmFrom) {
      // Each copy of a message is duplicated in its turn, which at these rates would swamp a long outage.
      const isDeepInTrouble = scheduler.clock > scenario.from + 4 * MINUTE && scheduler.clock < scenario.until;
      this.faults.isOn = !(isDeepInTrouble && (scenario.story === "outage" || scenario.story === "refusal"));
      scheduler.msPerCall = this.isInStory("slowTable") ? scenario.slowness : 20;
      while (unsent[0]?.at <= scheduler.clock) await this.send(unsent.shift());
      await this.turn(unsent[0]?.at);
    }
    this.faults.isOn = false;
    await this.recover();
    const bill = {
      writeUnits: realistic.writeUnits,
      mostItems: realistic.mostItems,
      duration: scheduler.clock - START,
    };
    const [results, rejects] = [await this.take("results"), await this.take("rejects")];
    await this.drain();
    const afterDeadline = [...(await this.take("results")), ...(await this.take("rejects"))];
    return { results, rejects, afterDeadline, bill, items: realistic.all() };
  }

  /** One call of some container's, or else a wait until one has something to do. */
  private async turn(nextSend = Infinity) {
    const { scheduler, containers, queues, unhandled } = this;
    if (this.promisedFor !== unhandled.size) await this.promise();
    containers.invokeSome();
    if (await scheduler.step()) return false;
    const next = Math.min(nextSend, containers.nextSweep, queues.input.nextDue, queues.work.nextDue);
    await this.pass(Math.max(1, next - scheduler.clock));
    return true;
  }

  /** With no more faults and no more input, all must be out by the deadline. */
  private async recover() {
    const { scheduler, scenario } = this;
    // A generated watermark has to pass the lateness at the clock's pace.
    const pipelines = scenario.configs.flatMap((config) => createPlan(config).pipelines);
    const lateness = scenario.isLive ? maxOf(pipelines, ({ allowedLateness }) => allowedLateness) : 0;
    const deadline = scheduler.clock + RECOVERY_TIME + lateness;
    while (!((await this.turn()) && this.pending.length === 0)) {
      if (scheduler.clock > deadline) throw new Error(`Work is pending after the deadline: ${this.pending.join(", ")}`);
    }
  }

  private get pending() {
    const hasWork = ({ sk, body, event }) => {
      if (sk !== "head") return sk.startsWith("timer#");
      const { windows, outbox, receipt } = JSON.parse(body);
      return windows || event || (outbox && !receipt);
    };
    const items = this.realistic.all().filter(hasWork);
    return [...(this.queues.input.holdsEvents ? ["input messages"] : []), ...items.map(({ pk, sk }) => `${pk} ${sk}`)];
  }

  isInStory(name) {
    const { story, from, until } = this.scenario;
    return story === name && this.scheduler.clock >= from && this.scheduler.clock < until;
  }

  refusesSends(queue) {
    return this.isInStory("refusal") && queue === this.scenario.refusing;
  }

  excuse(messages) {
    for (const { body } of messages) this.excused.add(body);
  }

  refuses(call, subject) {
    const isPoisoned = () => call === "put" && subject.sk === "head" && subject.pk.includes("ann");
    return this.isInStory("outage") || (this.isInStory("poison") && isPoisoned());
  }

  private send(message) {
    const { body, at } = message;
    // A stall can carry the clock past the time at which the producer meant to send.
    if (this.scheduler.clock > at + 5 * SECOND) this.excuse([message]);
    const origin = formatOrigin({
      source: "producer",
      sentAt: at,
      position: this.scenario.messages.indexOf(message) * 100,
      shift: 0,
    });
    return this.queues.input.send([
      { body, attributes: this.scenario.hasDeadLetters ? { [ORIGIN_ATTRIBUTE]: origin } : undefined },
    ]);
  }

  /** A perfect watermark: it passes no punctual event that has yet to be handled once. Duplicates may still follow. */
  private async promise() {
    const { unhandled, scenario } = this;
    this.promisedFor = unhandled.size;
    if (scenario.isLive) return;
    const punctual = [...unhandled.values()].flatMap(({ events }) => events).filter(({ straggler }) => !straggler);
    const last = unhandled.size === 0 ? END_OF_TIME : START + 5 * MINUTE;
    const watermark = Math.min(last, minOf(punctual, ({ ts }) => ts) - 1);
    if (watermark === this.promised) return;
    this.promised = watermark;
    await requestWatermark({ table: this.realistic, host: this.host }, watermark);
  }

  /** In long strides, until no timer is left on the clock. */
  private async drain() {
    const { scheduler, realistic, scenario, containers } = this;
    // The strides are no outage, and need no sweeps between them.
    Object.assign(scenario.settings, { outageAfter: Infinity, wakeEvery: 0 });
    for (let round = 0; round < DRAINING_ROUNDS; round++) {
      const next = minOf(realistic.all(), ({ clock }) => clock?.due ?? Infinity);
      if (next === Infinity) return;
      await this.pass(Math.max(0, next - scheduler.clock) + HOUR);
      do containers.invokeSome();
      while (await scheduler.step());
    }
  }

  private async pass(ms) {
    this.scheduler.clock += ms;
    if (this.deletesExpired) await this.realistic.deleteExpired();
  }

  private async take(name) {
    const messages = await receiveBatch(this.queues[name], Infinity, HOUR);
    await this.queues[name].remove(messages);
    return messages.map(({ body }) => body);
  }
}
