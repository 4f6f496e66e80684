import { END_OF_TIME, START_OF_TIME } from "../core/base/limits.js";
import type { Pipeline } from "../core/config/plan.js";
import { extentOf, identityOf, type Reading } from "../core/events/reading.js";
import { addEvent } from "../core/machine/add.js";
import { advance } from "../core/machine/advance.js";
import type { KeyState, Sink } from "../core/machine/state.js";
import { DigestSet, digestOf } from "./digest-set.js";
import { type HeldKey, HeldKeys } from "./held-keys.js";
import { KEYS_PER_GROUP } from "./key-groups.js";
import { KeyNumbers } from "./key-numbers.js";
import { numberKeys, type PackedReadings, unpackReadings } from "./packed-readings.js";
import type { Packed } from "./packing.js";
import type { PipelineRun, Taken } from "./pipeline-run.js";
import { canWait, WaitingReadings } from "./waiting-readings.js";
import { WINDOWS_PER_PAGE, WindowPages } from "./window-pages.js";

/** Enough to make a message's own cost small, and few enough that the threads finish together. */
const WINDOWS_PER_BATCH = 500;

/** Seals all of a key's windows. */
export const finishKey = (pipeline: Pipeline, state: KeyState, clock: number, sink: Sink): void =>
  advance(pipeline, state, { watermark: END_OF_TIME, clock }, sink);

/** A pipeline over input that is all on time: no window closes until the input ends. */
export class WholeRun implements PipelineRun {
  private readonly numbers = new KeyNumbers();
  private readonly keys: HeldKeys;
  private readonly waiting: WaitingReadings;
  /** Of events with ids of their own. Rows without one cannot repeat. */
  private readonly ids = new DigestSet();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly sink: Sink,
    private readonly taken?: Taken,
  ) {
    this.keys = new HeldKeys(pipeline, this.numbers.keys);
    this.waiting = new WaitingReadings(pipeline, (rows, group) => {
      const added = this.addRows(rows);
      // All its windows are unpacked for each turn, so the next waits for as many readings, and one's cost stays level.
      return this.keys.putAway(group, 2 * added);
    });
  }

  add(reading: Reading): void {
    this.addTo(reading, this.numbers.of(reading.key));
  }

  /** In place of `add`, when another thread reads the input. */
  addPacked(packed: PackedReadings): void {
    const rows = numberKeys(packed, this.numbers, this.pipeline);
    if (canWait(rows)) this.waiting.add(rows);
    else this.addRows(rows);
  }

  /** Goes through the keys in the order of their numbers. */
  *finish(clock: number): Generator<void> {
    for (const batch of this.release())
      for (const state of batch) yield finishKey(this.pipeline, state, clock, this.sink);
  }

  /** In place of `finish`: gives up the keys, in the same order, for the caller to finish. */
  *release(): Generator<KeyState[]> {
    for (let group = 0; group * KEYS_PER_GROUP < this.numbers.keys.length; group++) {
      this.addRows(this.waiting.take(group));
      yield* inBatches(this.keys.take(group));
    }
  }

  /** Gives how many there were. */
  private addRows(rows: Packed): number {
    this.keys.prefetch(rows);
    return unpackReadings(rows, this.pipeline, this.addTo);
  }

  private readonly addTo = (reading: Reading, number: number): void => {
    const state = this.keys.get(number);
    // As JSON, since hashing would make all lone surrogates alike.
    const id = reading.id === undefined ? undefined : digestOf(JSON.stringify([number, identityOf(reading)]));
    if (id && this.ids.has(id)) {
      this.sink.counts.duplicate++;
      return;
    }
    if (state.pages || state.windows.length > WINDOWS_PER_PAGE) this.turnToPage(state, reading);
    const isFirst = state.windows.length === 0;
    if (!addEvent(this.pipeline, state, reading, START_OF_TIME, this.sink)) return;
    // A list that has grown keeps room for 16 more, which is a quarter of the memory of a key with one window.
    if (isFirst) state.windows = state.windows.slice();
    if (id) this.ids.add(id);
    this.taken?.(reading, number);
  };

  private turnToPage(state: HeldKey, reading: Reading): void {
    const { assigner, session } = this.pipeline;
    const { start, end } = extentOf(reading);
    const span = reading.spans[0];
    // A window that merges meets all that it overlaps. Any other needs only its own place in the order.
    const to = assigner.joins && !session?.isRuled ? end : end - (span.end - span.start);
    state.pages ??= new WindowPages(state.windows);
    state.windows = state.pages.around(start, to);
  }
}

function* inBatches(keys: KeyState[]): Generator<KeyState[]> {
  let [first, windows] = [0, 0];
  for (const [at, state] of keys.entries()) {
    windows += state.windows.length;
    if (windows < WINDOWS_PER_BATCH && at < keys.length - 1) continue;
    yield keys.slice(first, at + 1);
    [first, windows] = [at + 1, 0];
  }
}
