import { END_OF_TIME, START_OF_TIME } from "../core/base/limits.js";
import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import { extentOf, identityOf, type Reading } from "../core/events/reading.js";
import { addEvent } from "../core/machine/add.js";
import { advance } from "../core/machine/advance.js";
import type { KeyState, Sink } from "../core/machine/state.js";
import { DigestSet, digestOf } from "./digest-set.js";
import { KeyNumbers } from "./key-numbers.js";
import { type PackedReadings, unpackReading } from "./packed-readings.js";
import { Unpacker } from "./packing.js";
import type { PipelineRun, Taken } from "./pipeline-run.js";
import { WINDOWS_PER_PAGE, WindowPages } from "./window-pages.js";

interface HeldKey extends KeyState {
  number: number;
  /** Once it has many windows. `windows` is then the page last worked on. */
  pages: WindowPages | undefined;
}

/** The windows of so many keys fit in the processor's nearest caches. */
const PREFETCHED_KEYS = 128;

/**
 * Reads the windows that are about to be changed. With many keys, most of an event's time goes to waiting for memory,
 * and in a loop as short as this the processor waits for many keys at once.
 */
function prefetch(keys: KeyState[], numbers: Int32Array): number {
  let sum = 0;
  for (let at = 0; at < numbers.length; at++) {
    const { windows } = keys[numbers[at]!]!;
    if (windows.length === 0) continue;
    const { start, end, first, last, values } = windows[windows.length - 1]!;
    sum += start + end + first + last + (values.length > 0 && values[0] ? 1 : 0);
  }
  return sum;
}

/** Seals all of a key's windows. */
export const finishKey = (pipeline: Pipeline, state: KeyState, clock: number, sink: Sink): void =>
  advance(pipeline, state, { watermark: END_OF_TIME, clock }, sink);

/** A pipeline over input that is all on time: no window closes until the input ends. */
export class WholeRun implements PipelineRun {
  /** Never read. It keeps the compiler from dropping `prefetch`. */
  prefetched = 0;
  private readonly numbers = new KeyNumbers();
  /** By number. */
  private keys: HeldKey[] = [];
  /** Of events with ids of their own. Rows without one cannot repeat. */
  private readonly ids = new DigestSet();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly sink: Sink,
    private readonly taken?: Taken,
  ) {}

  add(reading: Reading): void {
    const number = this.numbers.of(reading.key);
    if (number === this.keys.length) this.hold(this.numbers.keys[number] as Key);
    this.addTo(this.keys[number]!, reading);
  }

  /** In place of `add`, when another thread reads the input and numbers its keys. */
  addPacked(packed: PackedReadings): void {
    for (const key of packed.newKeys) this.hold(key);
    const from = new Unpacker(packed);
    const inputCount = this.pipeline.aggregates.length;
    for (let first = 0; first < packed.keyNumbers.length; first += PREFETCHED_KEYS) {
      const numbers = packed.keyNumbers.subarray(first, first + PREFETCHED_KEYS);
      this.prefetched = prefetch(this.keys, numbers);
      for (let at = 0; at < numbers.length; at++) {
        const state = this.keys[numbers[at]!]!;
        this.addTo(state, unpackReading(from, state.key, inputCount));
      }
    }
  }

  /** Goes through the keys in the order of their numbers. */
  *finish(clock: number): Generator<void> {
    for (const state of this.release()) yield finishKey(this.pipeline, state, clock, this.sink);
  }

  /** In place of `finish`: gives up the keys, in the same order, for the caller to finish. */
  *release(): Generator<KeyState> {
    for (const state of this.keys) {
      if (state.pages) state.windows = state.pages.all();
      state.pages = undefined;
      yield state;
    }
    this.keys = [];
  }

  private addTo(state: HeldKey, reading: Reading): void {
    // As JSON, since hashing would make all lone surrogates alike.
    const id = reading.id === undefined ? undefined : digestOf(JSON.stringify([state.number, identityOf(reading)]));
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
    this.taken?.(reading, state.number);
  }

  private turnToPage(state: HeldKey, reading: Reading): void {
    const { assigner, session } = this.pipeline;
    const { start, end } = extentOf(reading);
    const span = reading.spans[0];
    // A window that merges meets all that it overlaps. Any other needs only its own place in the order.
    const to = assigner.joins && !session?.isRuled ? end : end - (span.end - span.start);
    state.pages ??= new WindowPages(state.windows);
    state.windows = state.pages.around(start, to);
  }

  private hold(key: Key): void {
    this.keys.push({ key, windows: [], number: this.keys.length, pages: undefined });
  }
}
