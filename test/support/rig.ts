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
    this.stack = new LocalStack({
      plan,
      backend,
      host,
      batchSize,
      onFailure,
      settings: { ...this.settings, ...settings },
    });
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

export const byId = (results) => results.toSorted((a, b) => (a.id < b.id ? -1 : 1));
