import { range } from "es-toolkit";
import { createIngestHandler } from "../../functions/ingest.js";
import { createSweepHandler } from "../../functions/sweep.js";
import { memoryBackend } from "../../local/backend.js";
import { pollOnce } from "../../local/poller.js";
import { overriding } from "../../local/pretend.js";
import { memoryJournal } from "../../local/stack.js";
import { Producer } from "../../shared/client/producer.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { attributeBytes, attributesOf } from "../../shared/ports/table/shape.js";
import { readControl } from "../../shared/service/items/control.js";
import { FUNCTION_TIMEOUT } from "../../shared/service/settings/durations.js";
import { BATCH_SIZE, DEFAULT_SETTINGS } from "../../shared/service/settings/settings.js";
import { releasedHandlers } from "./release.js";
import { hastyHost, tableWith } from "./rig.js";

const bytesOf = (item) => (item ? attributeBytes(attributesOf(item)) : 0);

/** The units that DynamoDB bills for replacing one item by another, the clock index's included. */
export function writeUnitsOf(before, after) {
  const hasMoved = JSON.stringify(before?.clock) !== JSON.stringify(after?.clock);
  const index = hasMoved ? [before?.clock, after?.clock].filter(Boolean).length : 0;
  return Math.max(1, Math.ceil(Math.max(bytesOf(before), bytesOf(after)) / 1024)) + index;
}

/**
 * A stack with the deployed settings, on a pretend clock. Lambda's part is played here: an invocation that passes its
 * timeout is killed. Set `LULL_TEST_RELEASE` to a version to see what that release does in the same story.
 */
export class Deployed {
  readonly host = hastyHost();
  readonly backend = memoryBackend(this.host);
  readonly producer = new Producer(this.backend.queues.input, this.host);
  /** Every message that reached each queue, repeats included. */
  readonly sent = { results: [], rejects: [] };
  readonly units = { write: 0, read: 0 };
  readonly told = { failures: [], overdue: [], outOfTime: 0, killed: 0 };
  /** For a queue's name or "table", a test of whether it refuses a message, or an item's write. */
  refuses = {};
  msPerWrite = 0;
  isSweeping = true;
  private nextSweep = this.host.clock;
  private killedAt = Infinity;

  constructor(
    config,
    private readonly settings = {},
  ) {
    this.deploy(config);
  }

  /** New containers, which know nothing of what the old ones had in memory. */
  deploy(config = this.config) {
    const { host, told } = this;
    const observer = {
      counted() {},
      lag() {},
      failed: (error) => told.failures.push(error),
      overdue: (ms, what) => told.overdue.push({ ms, cause: what?.cause, pipeline: what?.pipeline }),
      outOfTime: () => told.outOfTime++,
    };
    const settings = { ...DEFAULT_SETTINGS, userFunctionLimit: 0, ...this.settings };
    const dependencies = {
      plan: createPlan(config),
      table: this.table(),
      queues: this.queues(),
      settings,
      host,
      observer,
    };
    const release = process.env.LULL_TEST_RELEASE;
    this.config = config;
    this.handlers = release
      ? releasedHandlers(config, dependencies, memoryJournal(), release)
      : { ingest: createIngestHandler(dependencies, memoryJournal()), sweep: createSweepHandler(dependencies) };
  }

  /** Sends events that happen now, unless they have a time. */
  send(events) {
    return this.producer.send(events.map((event) => ({ ts: this.host.clock, ...event })));
  }

  /** Lets time pass. One invocation runs at a time. */
  async go(duration) {
    const { host, backend } = this;
    for (const until = host.clock + duration; host.clock < until; ) {
      const handled = (await this.poll("input", "ingest", BATCH_SIZE)) + (await this.poll("work", "sweep", 1));
      if (host.clock >= this.nextSweep) {
        this.nextSweep = host.clock + MINUTE;
        for (const item of backend.table.all())
          if (item.expires * SECOND <= host.clock) await backend.table.delete(item);
        if (this.isSweeping) await this.invoke("sweep", {}).catch((error) => this.told.failures.push(error));
      } else if (handled === 0) {
        const { input, work } = backend.queues;
        host.clock = Math.max(host.clock + SECOND, Math.min(until, this.nextSweep, input.nextDue, work.nextDue));
      }
    }
  }

  /** Time in which no sweep runs. */
  async skip(duration) {
    this.host.clock += duration;
    this.isSweeping = false;
    await this.go(SECOND);
    this.isSweeping = true;
  }

  /** A pipeline's results, each once. */
  resultsOf(name) {
    return [
      ...new Map(this.sent.results.filter(({ pipeline }) => pipeline === name).map((one) => [one.id, one])).values(),
    ];
  }

  get control() {
    return readControl({ table: this.backend.table, host: this.host });
  }

  /** Items that nothing would ever delete, control items aside. */
  get lasting() {
    return this.backend.table.all().filter(({ pk, expires }) => !["control", "definitions"].includes(pk) && !expires);
  }

  private async poll(queue, handler, batchSize) {
    const { received } = await pollOnce({
      inbox: this.backend.queues[queue],
      batchSize,
      visibility: DEFAULT_SETTINGS.visibilityTimeout,
      handle: (event) => this.invoke(handler, event),
      onThrow: (error) => this.told.failures.push(error),
    });
    return received;
  }

  private async invoke(handler, event) {
    this.killedAt = this.host.clock + FUNCTION_TIMEOUT;
    const reply = await this.handlers[handler](event, {
      getRemainingTimeInMillis: () => this.killedAt - this.host.clock,
    });
    if (this.host.clock <= this.killedAt) return reply;
    this.told.killed++;
    throw new Error("The invocation timed out.");
  }

  private assertAlive() {
    if (this.host.clock > this.killedAt) throw new Error("The invocation timed out.");
  }

  private table() {
    const { table } = this.backend;
    const write = (key, item) => {
      this.assertAlive();
      if (item && this.refuses.table?.(item)) throw new Error("The table refuses.");
      this.host.clock += this.msPerWrite;
      this.units.write += writeUnitsOf(table.peek(key), item);
    };
    return tableWith(table, {
      put: async (item, expected) => write(item, item) ?? table.put(item, expected),
      delete: async (key, expected) => write(key) ?? table.delete(key, expected),
      get: (keys) => {
        for (const key of keys) this.units.read += Math.max(1, Math.ceil(bytesOf(table.peek(key)) / 4096));
        return table.get(keys);
      },
    });
  }

  private queues() {
    const entries = Object.entries(this.backend.queues).map(([name, queue]) => {
      const send = async (messages) => {
        this.assertAlive();
        const refused = range(messages.length).filter((at) => this.refuses[name]?.(messages[at].body));
        const taken = messages.filter((_, at) => !refused.includes(at));
        if (name in this.sent)
          this.sent[name].push(...taken.map(({ body }) => ({ ...JSON.parse(body), sentAt: this.host.clock })));
        else await queue.send(taken);
        return refused.map((index) => ({ index, cause: "refused" }));
      };
      return [name, overriding(queue, { send })];
    });
    return Object.fromEntries(entries);
  }
}

export const usersOf = (count, more) => range(count).map((user) => ({ user: `u${user}`, ...more }));

/** A pipeline of one-minute sessions, and one that adds up its events. */
export const sessionsOf = (options) => ({
  key: "user",
  time: "ts",
  window: { type: "session", gap: "1m" },
  ...options,
});
export const totalsOf = (from, size = "1m") => ({
  from,
  window: { type: "tumbling", size },
  aggregates: { events: { sum: "count" } },
});
export const eventsIn = (totals) => totals.reduce((sum, { values }) => sum + values.events, 0);
