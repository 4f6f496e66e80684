import { byGroup, Numbers } from "../../shared/batch/numbers.js";
import { KeyNumbers, type Taken } from "../../shared/batch/pipeline-run.js";
import type { Result } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import { asText } from "../../shared/core/events/json.js";
import type { PipelineData } from "./data.js";
import { pausesOf } from "./pauses.js";
import { shapeOf } from "./shape.js";

const LONGEST_KEY = 200;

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

  constructor(private readonly pipeline: Pipeline) {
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

  addResult({ key, first, durationMs, count, timing }: Result): void {
    if (timing !== "on_time") return;
    const { keys, firsts, durations, counts } = this.windows;
    keys.push(this.keys.of(key));
    firsts.push(Date.parse(first));
    durations.push(durationMs);
    counts.push(count);
  }

  data(): PipelineData {
    const { name, spec } = this.pipeline;
    const { keys, firsts, durations, counts } = this.windows;
    const columns = { keys: keys.values, firsts: firsts.values, durations: durations.values, counts: counts.values };
    const nameOf = (key: number) => asText(this.keys.keys[key] ?? "(all)").slice(0, LONGEST_KEY);
    return {
      name,
      noun: spec.window.type === "session" ? "session" : "window",
      windows: keys.length,
      keys: this.keys.keys.length,
      shape: keys.length > 0 ? shapeOf(columns, nameOf) : undefined,
      pauses: spec.window.type === "session" ? pausesOf(this.timesByKey(), spec.window) : undefined,
    };
  }

  private *timesByKey(): Generator<Float64Array> {
    const { keys, times, keyCount } = this.events;
    const { values } = times;
    const timesOf = byGroup(keys.values, keyCount, (at) => values[at]!);
    for (let key = 0; key < keyCount; key++) yield timesOf(key);
  }
}
