import { mapValues } from "es-toolkit";
import { memoryBackend } from "../../../local/backend.js";
import { overriding } from "../../../local/pretend.js";
import { LOCAL_SETTINGS, memoryJournal } from "../../../local/stack.js";
import { addCounts, noCounts } from "../../../shared/core/base/outputs.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { ingest } from "../../../shared/service/ingest.js";
import { createServices } from "../../../shared/service/invocation/services.js";
import { readControl, updateControl } from "../../../shared/service/items/control.js";
import { headKey, partitionOf } from "../../../shared/service/items/format.js";
import { decodeHead } from "../../../shared/service/items/head.js";
import { timerItems, timerPartitionsOf, timersIn } from "../../../shared/service/items/timers.js";
import { DEFAULT_TIMINGS, FUNCTION_TIMEOUT } from "../../../shared/service/settings/durations.js";
import { sweep } from "../../../shared/service/sweep.js";
import { ProgressReporter } from "../../../shared/service/watermarks/progress-reporter.js";
import { EventStatistics } from "../../../shared/service/watermarks/statistics.js";
import { hastyHost } from "../../support/rig.js";

export const DOWN = new Error("down");

/** For `Workbench.before`: fails the calls that `picks` chooses. */
export const failing =
  (picks = () => true, error = DOWN) =>
  (...args) => {
    if (picks(...args)) throw error;
  };

export const isHead = ({ sk }) => sk === "head";

/** Ten-second sessions by `user`, timed in milliseconds by `ts`. */
export const sessions = (options) => ({
  key: "user",
  time: "ts",
  timeFormat: "ms",
  window: { type: "session", gap: "10s" },
  ...options,
});
export const chainOf = (from, options) => ({ from, window: { type: "tumbling", size: "1m" }, ...options });

/** One container in memory, whose invocations a test makes one at a time, and whose every call it can see or upset. */
export class Workbench {
  readonly host = hastyHost();
  readonly backend = memoryBackend(this.host);
  readonly counts = noCounts();
  readonly told = { failures: [], outOfTime: 0, continued: [], lag: [], overdue: [] };
  /** Each call to the table, and each send to a queue, as `[name, ...arguments]`. */
  readonly calls = [];
  /** By the name of a call or a queue, a function that runs first. It may throw, or move the clock. */
  before = {};

  constructor(pipelines = { p: sessions() }, { watermark = { type: "manual" }, ...settings } = {}) {
    this.watermark = watermark;
    this.settings = { ...LOCAL_SETTINGS, longestRetry: DEFAULT_TIMINGS.longestRetry, ...settings };
    this.deploy(pipelines);
  }

  deploy(pipelines, settings = {}) {
    const { host, backend, told } = this;
    const watched =
      (name, call) =>
      async (...args) => {
        this.calls.push([name, ...args]);
        await this.before[name]?.(...args);
        return call(...args);
      };
    const calls = ["get", "put", "delete", "list", "due"];
    this.table = Object.fromEntries(
      calls.map((name) => [name, watched(name, (...args) => backend.table[name](...args))]),
    );
    const queues = mapValues(backend.queues, (queue, name) =>
      overriding(queue, { send: watched(name, (messages) => queue.send(messages)) }),
    );
    const observer = {
      counted: (counts) => addCounts(this.counts, counts),
      continued: (count) => told.continued.push(count),
      failed: (error, where) => told.failures.push({ error, ...where }),
      outOfTime: () => told.outOfTime++,
      lag: (ms, heldBy) => told.lag.push({ ms, heldBy }),
      overdue: (ms, what) => told.overdue.push({ ms, ...what }),
    };
    this.plan = createPlan({ watermark: this.watermark, pipelines });
    this.settings = { ...this.settings, ...settings };
    this.servicesFor = createServices({ ...this, queues, observer });
    this.journal = memoryJournal();
    this.reporter = new ProgressReporter(
      host.token(),
      this.journal,
      new EventStatistics(this.watermark.type === "event"),
    );
  }

  services(timeLeft = FUNCTION_TIMEOUT) {
    return this.servicesFor(timeLeft);
  }

  message(events, more) {
    const { host } = this;
    return { id: host.token(), body: JSON.stringify(events), sentAt: host.clock, receives: 1, attributes: {}, ...more };
  }

  /** Answers with the messages that must come again. */
  async handle(messages, timeLeft) {
    return [...(await ingest(this.services(timeLeft), this.reporter, messages))];
  }

  /** One message of events, each an object or `[user, ts]`. */
  ingest(...events) {
    return this.handle([this.message(events.map((one) => (Array.isArray(one) ? { user: one[0], ts: one[1] } : one)))]);
  }

  sweep(timeLeft) {
    return sweep(this.services(timeLeft), true);
  }

  /** Puts the watermark of each pipeline that reads the input at a time, as if a sweep had. */
  publish(watermark) {
    return this.edit(({ pipelines }) => {
      for (const record of Object.values(pipelines)) if (record.from === undefined) record.watermark = watermark;
    });
  }

  async sweepAt(watermark, timeLeft) {
    await this.publish(watermark);
    return this.sweep(timeLeft);
  }

  edit(change) {
    return updateControl({ table: this.backend.table, host: this.host }, change);
  }

  get control() {
    return readControl({ table: this.backend.table, host: this.host });
  }

  idOf(name = "p") {
    return this.plan.pipelines.find((pipeline) => pipeline.name === name).id;
  }

  async recordOf(name = "p") {
    return Object.values((await this.control).pipelines).findLast((record) => record.name === name);
  }

  targetOf(key, name = "p") {
    const definition = this.plan.pipelines.find((pipeline) => pipeline.name === name);
    return { definition, pk: partitionOf(definition.id, key), key };
  }

  headOf(key, name) {
    return decodeHead(this.backend.table.peek(headKey(this.targetOf(key, name).pk)));
  }

  /** A pipeline's timers, each as `key@due`. */
  async timers(name) {
    const found = [];
    for (const where of timerPartitionsOf(await this.control, this.idOf(name)))
      for (const item of await timerItems(this.backend, where, Infinity, 1000)) found.push(...timersIn(where, item));
    return found.map(({ pk, due }) => `${JSON.parse(pk)[1]}@${due}`);
  }

  /** The items whose partition or sort key starts with this. */
  items(prefix) {
    return this.backend.table.all().filter(({ pk, sk }) => pk.startsWith(prefix) || sk.startsWith(prefix));
  }

  /** Writes an item that no function would. */
  plant(item) {
    return this.backend.table.put({ version: 3, token: this.host.token(), body: "", ...item });
  }

  /** Takes the bodies that a queue holds. */
  take(queue) {
    return this.backend.queues[queue].waiting.splice(0).map(({ body }) => JSON.parse(body));
  }

  /** The first argument of each call of one name that `work` makes. */
  async callsOf(name, work) {
    const from = this.calls.length;
    await work();
    return this.calls.slice(from).flatMap(([call, first]) => (call === name ? [first] : []));
  }
}
