import { memoryBackend } from "../../local/backend.js";
import { receiveBatch } from "../../local/poller.js";
import { requestWatermark } from "../../shared/client/operations.js";
import { minOf } from "../../shared/core/base/collections.js";
import { HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { formatOrigin, ORIGIN_ATTRIBUTE } from "../../shared/ports/queue/attributes.js";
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
const CALM_ROUNDS = 80;

/** One seed's producer, operator, table and queues. */
export class World {
  readonly errors = [];
  /** By body, the messages that have yet to be handled once. */
  readonly unhandled = new Map();
  /** The bodies of messages that were held up in a way that no sweep can know of. */
  readonly excused = new Set();

  /** `sabotage` wraps the table, to show that the simulation notices a broken protocol. */
  constructor(seed, { emulated, sabotage = (table) => table } = {}) {
    this.random = randomOf(seed);
    this.scenario = scenarioOf(this.random);
    this.scheduler = new Scheduler(this.random, START);
    this.faults = new Faults(this.random, this.scheduler);
    this.host = this.scheduler.hostFor({});
    const { table, queues } = emulated ?? memoryBackend(this.host);
    this.realistic = new RealisticTable(table, this, emulated !== undefined);
    this.table = sabotage(this.realistic);
    const [input, work] = [UnrulyQueue.input(queues.input, this), new UnrulyQueue(queues.work, this)];
    this.queues = { input, work, results: queues.results, rejects: queues.rejects };
    this.containers = new Containers(this);
    this.deletesExpired = this.random.chance(0.5);
  }

  async play() {
    const { scheduler, scenario, unhandled, containers, queues } = this;
    const unsent = [...scenario.messages];
    for (const message of unsent) unhandled.set(message.body, message);
    const calmFrom = Math.max(unsent.at(-1).at, scenario.until) + FAULTY_TAIL;

    while (scheduler.clock < calmFrom || unhandled.size > 0) {
      // Each copy of a message is duplicated in its turn, which at these rates would swamp a long outage.
      const isDeepInOutage =
        scenario.story === "outage" && scheduler.clock > scenario.from + 4 * MINUTE && scheduler.clock < scenario.until;
      this.faults.isOn = scheduler.clock < calmFrom && !isDeepInOutage;
      if (scheduler.clock > calmFrom + HOUR) throw new Error(`Ingest makes no progress: ${this.errors.at(-1)}`);
      while (unsent[0]?.at <= scheduler.clock) await this.send(unsent.shift());
      if (this.promisedFor !== unhandled.size) await this.promise();
      containers.invokeSome();
      if (await scheduler.step()) continue;
      const next = Math.min(unsent[0]?.at ?? Infinity, containers.nextSweep, queues.input.nextDue, queues.work.nextDue);
      await this.pass(Math.max(1, next - scheduler.clock));
    }
    this.faults.isOn = false;
    await this.promise();
    await this.windDown();
    return { results: await this.take("results"), rejects: await this.take("rejects"), items: this.realistic.all() };
  }

  excuse(messages) {
    for (const { body } of messages) this.excused.add(body);
  }

  refuses(call, subject) {
    const { story, from, until } = this.scenario;
    if (this.scheduler.clock < from || this.scheduler.clock >= until) return false;
    return (
      story === "outage" ||
      (story === "poison" && call === "put" && subject.sk === "head" && subject.pk.includes("ann"))
    );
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

  /** Without faults, in growing strides, until no timer is left. */
  private async windDown() {
    const { scheduler, realistic, scenario, containers } = this;
    while (await scheduler.step());
    // The strides are no outage, and need no sweeps between them.
    Object.assign(scenario.settings, { outageAfter: Infinity, wakeEvery: 0 });
    for (let round = 0; round < CALM_ROUNDS; round++) {
      do containers.invokeSome();
      while (await scheduler.step());
      const isQuiet = !this.queues.input.holdsEvents;
      const hasWindows = realistic.all().some(({ sk, event }) => sk.startsWith("timer#") || event);
      const nextOnClock = minOf(realistic.all(), ({ clock }) => clock?.due ?? Infinity);
      if (isQuiet && !hasWindows && nextOnClock === Infinity) return;
      // Every other round is short, so that a sweep finds the bulletin of the last one's marker.
      const stride = hasWindows ? Math.min(HOUR, (round + 1) * 2 * MINUTE) : nextOnClock - scheduler.clock + HOUR;
      await this.pass(isQuiet && (round % 2 === 0 || !hasWindows) ? Math.max(2 * MINUTE, stride) : MINUTE);
    }
  }

  private async pass(ms) {
    this.scheduler.clock += ms;
    if (this.deletesExpired) await this.realistic.deleteExpired();
  }

  private async take(name) {
    return (await receiveBatch(this.queues[name], Infinity, HOUR)).map(({ body }) => body);
  }
}
