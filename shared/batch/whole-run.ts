import { END_OF_TIME, START_OF_TIME } from "../core/base/limits.js";
import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import { asJson } from "../core/events/json.js";
import { extentOf, identityOf, type Reading } from "../core/events/reading.js";
import { addEvent } from "../core/machine/add.js";
import { advance } from "../core/machine/advance.js";
import type { KeyState, Sink } from "../core/machine/state.js";
import { DigestSet, digestOf } from "./digest-set.js";
import { type PipelineRun, type Taken, textOf } from "./pipeline-run.js";
import { WINDOWS_PER_PAGE, WindowPages } from "./window-pages.js";

interface HeldKey extends KeyState {
  number: number;
  /** Once it has many windows. `windows` is then the page last worked on. */
  pages: WindowPages | undefined;
}

/** A pipeline over input that is all on time: no window closes until the input ends. */
export class WholeRun implements PipelineRun {
  private readonly keys = new Map<string, HeldKey>();
  /** Of events with ids of their own. Rows without one cannot repeat. */
  private readonly ids = new DigestSet();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly sink: Sink,
    private readonly taken?: Taken,
  ) {}

  add(reading: Reading): void {
    const state = this.stateOf(reading.key);
    // As JSON, since hashing would make all lone surrogates alike.
    const id = reading.id === undefined ? undefined : digestOf(JSON.stringify([state.number, identityOf(reading)]));
    if (id && this.ids.has(id)) {
      this.sink.counts.duplicate++;
      return;
    }
    if (state.pages || state.windows.length > WINDOWS_PER_PAGE) this.turnToPage(state, reading);
    if (!addEvent(this.pipeline, state, reading, START_OF_TIME, this.sink)) return;
    if (id) this.ids.add(id);
    this.taken?.(reading, state.number);
  }

  /** Goes through the keys in the order of their numbers. */
  *finish(clock: number): Generator<void> {
    const now = { watermark: END_OF_TIME, clock };
    for (const state of this.keys.values()) {
      if (state.pages) state.windows = state.pages.all();
      state.pages = undefined;
      advance(this.pipeline, state, now, this.sink);
      yield;
    }
    this.keys.clear();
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

  private stateOf(key: Key): HeldKey {
    let state = this.keys.get(textOf(key));
    if (!state) {
      state = { key: asJson(key) as Key, windows: [], number: this.keys.size, pages: undefined };
      this.keys.set(textOf(state.key), state);
    }
    return state;
  }
}
