import { KeyNumbers } from "../../shared/batch/key-numbers.js";
import { byGroup, Numbers } from "../../shared/batch/numbers.js";
import type { Taken } from "../../shared/batch/pipeline-run.js";
import type { Result } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import type { KeyState } from "../../shared/core/machine/state.js";
import { extentOf, type Reported, standingWindows } from "../pages/standing-windows.js";
import { keyText } from "../pages/words.js";
import type { PipelineData } from "./data.js";
import { pausesOf } from "./pauses.js";
import { shapeOf } from "./shape.js";

/** Gathers what the report shows of one pipeline. */
export class Tally {
  /** Only sessions have pauses to show. */
  readonly addEvent: Taken | undefined;
  private readonly events = { keys: new Numbers(), times: new Numbers(), keyCount: 0 };
  private readonly keys = new KeyNumbers();
  private readonly windows = {
    keys: new Numbers(),
    firsts: new Numbers(),
    durations: new Numbers(),
    counts: new Numbers(),
  };
  /** By key, the results that may share their window with others. */
  private readonly unsettled = new Map<number, Reported[]>();

  /** With `isAllOnTime`, as in a file that is read whole, no window has a second result. */
  constructor(
    private readonly pipeline: Pipeline,
    private readonly isAllOnTime = false,
  ) {
    if (pipeline.type !== "session") return;
    const { events } = this;
    this.addEvent = ({ time, spans }, key) => {
      // A passive event keeps no session going, so it ends no pause.
      if (spans[0]!.traits?.passive) return;
      events.keys.push(key);
      events.times.push(time);
      if (key >= events.keyCount) events.keyCount = key + 1;
    };
  }

  addResult(result: Result): void {
    const { id, replaces, final, first, durationMs, count } = result;
    const key = this.keys.of(result.key);
    // Nearly every result is the only one of its window, and takes less room in the columns.
    if (this.isAllOnTime || (final && replaces.length === 0 && !this.pipeline.discarding)) {
      this.addWindow(key, Date.parse(first), durationMs, count);
      return;
    }
    const own = this.unsettled.get(key) ?? [];
    own.push({ ...extentOf(result), id, replaces });
    this.unsettled.set(key, own);
  }

  /** In place of `addResult`, for a key of a whole input whose windows will each give one result as they stand. */
  addFinished({ key, windows }: KeyState): void {
    for (const { first, last, count } of windows) this.addWindow(this.keys.of(key), first, last - first, count);
  }

  /** Call it once the last result has come. */
  data(): PipelineData {
    for (const [key, results] of this.unsettled)
      for (const { first, last, count } of standingWindows(results, this.pipeline))
        this.addWindow(key, first, last - first, count);
    this.unsettled.clear();

    const { name, spec } = this.pipeline;
    const { keys, firsts, durations, counts } = this.windows;
    const columns = { keys: keys.values, firsts: firsts.values, durations: durations.values, counts: counts.values };
    const nameOf = (key: number) => keyText(this.keys.keys[key] ?? null);
    return {
      name,
      noun: spec.window.type === "session" ? "session" : "window",
      windows: keys.length,
      keys: this.keys.keys.length,
      shape: keys.length > 0 ? shapeOf(columns, nameOf) : undefined,
      pauses: spec.window.type === "session" ? pausesOf(this.timesByKey(), spec.window) : undefined,
    };
  }

  private addWindow(key: number, first: number, duration: number, count: number): void {
    const { keys, firsts, durations, counts } = this.windows;
    keys.push(key);
    firsts.push(first);
    durations.push(duration);
    counts.push(count);
  }

  private *timesByKey(): Generator<Float64Array> {
    const { keys, times, keyCount } = this.events;
    const { values } = times;
    const timesOf = byGroup(keys.values, keyCount, (at) => values[at]!);
    for (let key = 0; key < keyCount; key++) yield timesOf(key);
  }
}
