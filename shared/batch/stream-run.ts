import FlatQueue from "flatqueue";
import { END_OF_TIME, START_OF_TIME } from "../core/base/limits.js";
import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import { isoTime } from "../core/events/iso-time.js";
import { asJson } from "../core/events/json.js";
import { deliveryOf, identityOf, type Reading } from "../core/events/reading.js";
import { addEvent } from "../core/machine/add.js";
import { advance } from "../core/machine/advance.js";
import type { KeyState, Sink } from "../core/machine/state.js";
import { forgetsAt, keyDue } from "../core/machine/timers.js";
import { KeyNumbers, textOf } from "./key-numbers.js";
import type { PipelineRun, Taken } from "./pipeline-run.js";
import { RecentIds } from "./recent-ids.js";

interface LiveKey extends KeyState {
  /** For events with ids of their own. Rows without one cannot repeat. */
  ids: RecentIds | undefined;
  /** The timer it has in the queue. */
  armed: number;
}

/** A pipeline under a moving watermark, which holds a key only while an event could still meet its windows. */
export class StreamRun implements PipelineRun {
  watermark = START_OF_TIME;
  private readonly keys = new Map<string, LiveKey>();
  private readonly timers = new FlatQueue<LiveKey>();
  /** Filled only for `taken`. */
  private readonly numbers = new KeyNumbers();

  constructor(
    readonly pipeline: Pipeline,
    private readonly sink: Sink,
    private readonly taken?: Taken,
  ) {}

  add(reading: Reading): void {
    const state = this.stateOf(reading.key);
    const isTaken = reading.id === undefined ? this.place(state, reading) : this.placeOnce(state, reading);
    if (isTaken) this.taken?.(reading, this.numbers.of(state.key));
    this.settle(state, reading.arrival.at);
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

  *finish(clock: number): Generator<void> {
    this.watermark = END_OF_TIME;
    const now = { watermark: END_OF_TIME, clock };
    for (const state of this.keys.values()) {
      advance(this.pipeline, state, now, this.sink);
      yield;
    }
    this.keys.clear();
  }

  /** Events from this time on are not late. */
  private get settled(): number {
    const { allowedLateness, session } = this.pipeline;
    return this.watermark - allowedLateness - (session?.gap ?? 0);
  }

  private place(state: LiveKey, reading: Reading): boolean {
    return addEvent(this.pipeline, state, reading, this.watermark, this.sink);
  }

  private placeOnce(state: LiveKey, reading: Reading): boolean {
    const identity = identityOf(reading);
    state.ids ??= new RecentIds();
    if (state.ids.has(identity)) this.sink.counts.duplicate++;
    else if (reading.time < state.ids.knownFrom) this.rejectUncheckable(reading, state.ids.knownFrom);
    else if (this.place(state, reading)) {
      state.ids.add(identity, reading.time, this.settled);
      return true;
    }
    return false;
  }

  private rejectUncheckable(reading: Reading, knownFrom: number): void {
    const { event, arrival } = reading;
    const detail = `The event may be a duplicate, but this key's ids from before ${isoTime(knownFrom)} are forgotten; raise allowedLateness or watermark.delay to take such events.`;
    this.sink.counts.rejected++;
    this.sink.reject(
      { reason: "late", pipeline: this.pipeline.name, detail, event, line: arrival.line },
      deliveryOf(reading),
    );
  }

  private stateOf(key: Key): LiveKey {
    let state = this.keys.get(textOf(key));
    if (!state) {
      state = { key: asJson(key) as Key, windows: [], isInOrder: true, ids: undefined, armed: Infinity };
      this.keys.set(textOf(state.key), state);
    }
    return state;
  }

  /** The repeat of an event before this would be late. One that is a gap before an open session would join it. */
  private repeatableFrom({ windows }: LiveKey): number {
    const { session } = this.pipeline;
    const oldest = windows[0]?.start ?? Infinity;
    return session ? Math.min(oldest, this.settled) - session.gap : oldest;
  }

  private settle(state: LiveKey, clock: number): void {
    const before = state.windows.length;
    advance(this.pipeline, state, { watermark: this.watermark, clock }, this.sink);
    const isOpen = state.windows.length > 0;
    const due = isOpen ? keyDue(this.pipeline, state) : forgetsAt(this.pipeline, state);
    if (!isOpen && due <= this.watermark) {
      state.armed = Infinity;
      this.keys.delete(textOf(state.key));
      return;
    }
    if (state.ids && state.windows.length < before) state.ids.forgetBefore(this.repeatableFrom(state));
    if (due < state.armed) {
      state.armed = due;
      this.timers.push(state, due);
    }
  }
}
