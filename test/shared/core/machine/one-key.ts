import { noCounts } from "../../../../shared/core/base/outputs.js";
import { offer } from "../../../../shared/core/config/offer.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { addEvent } from "../../../../shared/core/machine/add.js";
import { advance } from "../../../../shared/core/machine/advance.js";
import { emptyWindow } from "../../../../shared/core/machine/window.js";

export const SESSIONS = { type: "session", gap: "10ms" };
export const RULED = { ...SESSIONS, startOn: { kind: "in" }, endOn: { kind: "out" }, passive: { kind: "beat" } };

/** Times are in milliseconds. */
export const definitionOf = (options) =>
  createPlan({
    watermark: { type: "manual" },
    pipelines: { p: { time: "ts", timeFormat: "ms", window: SESSIONS, ...options } },
  }).pipelines[0];

export const windowOf = (start, end, more, definition = { aggregates: [] }) => ({
  ...emptyWindow(definition, { start, end }, start),
  ...{ count: 1, pending: 1, ...more },
});

/** A user's aggregate that adds up `n`, and whose merge throws on a total that `refuses` picks. */
export const picky = (refuses) => ({
  init: () => 0,
  add: (total, { n = 0 }) => total + n,
  merge(a, b) {
    if (refuses(a + b)) throw new Error("no");
    return a + b;
  },
  result: (total) => total,
});

/** The machine on one key, with nothing around it. */
export class OneKey {
  readonly state = { key: null, windows: [] };
  readonly results = [];
  readonly rejects = [];
  readonly sealed = [];
  readonly now = { watermark: -1000, clock: 0 };
  readonly sink = {
    counts: noCounts(),
    result: (result) => this.results.push(result),
    reject: (reject, identity) => this.rejects.push({ ...reject, identity }),
    sealed: (result, time) => this.sealed.push({ ...result, time }),
  };
  private position = 0;

  constructor(options) {
    this.deploy(options);
  }

  deploy(options) {
    this.pipeline = definitionOf(options);
    return this;
  }

  /** Adds events, each a time, `[time, kind]` or an object, and gives no result. */
  put(...events) {
    const { pipeline, sink, state, now } = this;
    const reading = (one) => addEvent(pipeline, state, one, now.watermark, sink);
    for (const one of events) {
      const event = typeof one === "number" ? { ts: one } : Array.isArray(one) ? { ts: one[0], kind: one[1] } : one;
      const arrival = { source: "s", sentAt: 0, tie: 0, at: now.clock, position: this.position, line: ++this.position };
      offer(event, arrival, { ...sink, readers: [{ pipeline, sink: { ...sink, reading } }] });
    }
    return this;
  }

  /** Adds events in one step. */
  add(...events) {
    return this.to()
      .put(...events)
      .to();
  }

  to(watermark = this.now.watermark, unopened = undefined) {
    this.now.watermark = watermark;
    advance(this.pipeline, this.state, this.now, this.sink, unopened);
    return this;
  }

  /** Takes the results so far, each as `start-end xCount timing`. */
  take() {
    return this.results
      .splice(0)
      .map(
        ({ start, end, count, timing, final }) =>
          `${Date.parse(start)}-${Date.parse(end)} x${count} ${timing}${final ? " final" : ""}`,
      );
  }
}
