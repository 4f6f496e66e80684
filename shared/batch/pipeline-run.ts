import FlatQueue from "flatqueue";
import { minOf } from "../core/base/collections.js";
import { END_OF_TIME, START_OF_TIME } from "../core/base/limits.js";
import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import { asJson } from "../core/events/json.js";
import { identityOf, type Reading } from "../core/events/reading.js";
import { addEvent } from "../core/machine/add.js";
import { advance } from "../core/machine/advance.js";
import type { KeyState, Sink } from "../core/machine/state.js";
import { eventDue } from "../core/machine/timers.js";

interface LiveKey extends KeyState {
  /** Identity to event time, for events with ids of their own. Rows without one cannot repeat. */
  ids: Map<string, number> | undefined;
  /** The timer it has in the queue. */
  armed: number;
}

const textOf = (key: Key) => (typeof key === "string" ? key : JSON.stringify(key));

/** One pipeline's keys as live objects: the state machine with no table behind it. */
export class PipelineRun {
  watermark = START_OF_TIME;
  private readonly keys = new Map<string, LiveKey>();
  private readonly timers = new FlatQueue<LiveKey>();

  constructor(
    readonly pipeline: Pipeline,
    private readonly sink: Sink,
    private readonly streaming: boolean,
  ) {}

  add(reading: Reading): void {
    const state = this.stateOf(reading.key);
    if (reading.id !== undefined) {
      const identity = identityOf(reading);
      state.ids ??= new Map();
      if (state.ids.has(identity)) {
        this.sink.counts.duplicate++;
        return;
      }
      state.ids.set(identity, reading.time);
    }
    addEvent(this.pipeline, state, reading, this.watermark, this.sink);
    if (this.streaming) this.settle(state, reading.arrival.at);
  }

  moveTo(watermark: number, clock: number): void {
    if (watermark <= this.watermark) return;
    this.watermark = watermark;
    while ((this.timers.peekValue() ?? Infinity) <= watermark) {
      const due = this.timers.peekValue();
      const state = this.timers.pop()!;
      if (state.armed !== due) continue;
      state.armed = Infinity;
      this.settle(state, clock);
    }
  }

  fireClockTriggers(clock: number): void {
    const { early, late } = this.pipeline;
    if ("after" in late || (early && "after" in early))
      for (const state of this.keys.values()) this.settle(state, clock);
  }

  /** Seals everything, pausing after each key so that the caller can pass its results on. */
  *finish(clock: number): Generator<void> {
    this.watermark = END_OF_TIME;
    const now = { watermark: END_OF_TIME, clock };
    for (const state of this.keys.values()) {
      advance(this.pipeline, state, now, this.sink);
      yield;
    }
    this.keys.clear();
  }

  private stateOf(key: Key): LiveKey {
    let state = this.keys.get(textOf(key));
    if (!state) {
      state = { key: asJson(key) as Key, windows: [], ids: undefined, armed: Infinity };
      this.keys.set(textOf(state.key), state);
    }
    return state;
  }

  private settle(state: LiveKey, clock: number): void {
    const before = state.windows.length;
    advance(this.pipeline, state, { watermark: this.watermark, clock }, this.sink);
    const [oldest] = state.windows;
    if (!oldest) {
      state.armed = Infinity;
      this.keys.delete(textOf(state.key));
      return;
    }
    if (state.ids && state.windows.length < before) {
      for (const [identity, time] of state.ids) if (time < oldest.start) state.ids.delete(identity);
    }
    const due = minOf(state.windows, (window) => eventDue(this.pipeline, window));
    if (due < state.armed) {
      state.armed = due;
      this.timers.push(state, due);
    }
  }
}
