import { setImmediate } from "node:timers/promises";
import { memoryBackend } from "../../local/backend.js";
import { PretendHost } from "../../local/pretend.js";
import { LOCAL_SETTINGS, LocalStack } from "../../local/stack.js";
import { requestWatermark } from "../../shared/client/operations.js";
import { Producer } from "../../shared/client/producer.js";
import { MINUTE } from "../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { pipelineOf } from "./timeline.js";

export const NOW = Date.UTC(2026, 0, 1);

/** Backing off takes no real time. */
export const hastyHost = (clock = NOW) => Object.assign(new PretendHost(clock), { sleep: () => setImmediate() });

export const manual = (options) => ({ watermark: { type: "manual" }, pipelines: { p: pipelineOf(options) } });

/** A store that differs from another in some of its calls. */
export const tableWith = (table, calls) => ({
  ...Object.fromEntries(["get", "put", "delete", "list", "due"].map((name) => [name, table[name].bind(table)])),
  ...calls,
});

/** The real handlers on a pretend clock, in memory unless given a backend. */
export class Rig {
  readonly failures = [];

  constructor(config, { host = hastyHost(), backend = memoryBackend(host), settings = {}, batchSize } = {}) {
    Object.assign(this, { host, backend, batchSize, settings: { ...LOCAL_SETTINGS, ...settings } });
    this.producer = new Producer(backend.queues.input, host);
    this.deploy(config);
  }

  /** New containers over the same table and queues. */
  deploy(config, settings = {}) {
    const { backend, host, batchSize } = this;
    const onFailure = (error) => this.failures.push(error);
    const plan = createPlan(config);
    this.config = config;
    this.stack = new LocalStack({
      plan,
      backend,
      host,
      batchSize,
      onFailure,
      settings: { ...this.settings, ...settings },
    });
  }

  /** Another container of the same deploy, or of another, whose table may differ in some calls. */
  beside(config, calls = {}, queues = {}) {
    const backend = { table: tableWith(this.backend.table, calls), queues: { ...this.backend.queues, ...queues } };
    return new Rig(config, { host: this.host, backend, settings: this.settings });
  }

  /** What TTL would have deleted by now. */
  async expire() {
    const { table } = this.backend;
    for (const item of table.all()) if (item.expires * 1000 <= this.host.clock) await table.delete(item);
  }

  async ingest(events) {
    await this.producer.send(events);
    await this.stack.drain();
  }

  /** Moves a manual watermark, and gives the results so far. */
  async closeAt(watermark = END_OF_TIME) {
    await requestWatermark(this.stack.dependencies, watermark);
    await this.stack.settle();
    return this.take("results");
  }

  /** A sweep a minute, with ingest running unless `between` says otherwise. */
  async pass(minutes, between = () => this.stack.pollInput()) {
    for (let minute = 0; minute < minutes; minute++) {
      this.host.clock += MINUTE;
      await this.stack.sweep();
      await between();
    }
  }

  async take(queue) {
    const bodies = [];
    for await (const some of this.stack.take(queue)) bodies.push(...some);
    return bodies;
  }

  /** Items that nothing would ever delete, control items aside. */
  get lasting() {
    return this.backend.table
      .all()
      .filter(({ pk, expires }) => !["control", "definitions"].includes(pk) && expires === undefined);
  }
}

/** Holds back the first call that `picks` chooses. `reached` resolves when it comes, and `open` lets it go on. */
export function gate(call, picks) {
  const held = { isArmed: true };
  const opened = new Promise((resolve) => Object.assign(held, { open: resolve }));
  held.reached = new Promise((resolve) => {
    held.call = async (...args) => {
      if (held.isArmed && picks(...args)) {
        held.isArmed = false;
        resolve();
        await opened;
      }
      return call(...args);
    };
  });
  return held;
}

export const byId = (results) => results.toSorted((a, b) => (a.id < b.id ? -1 : 1));
