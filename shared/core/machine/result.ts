// Promises to leave the window as it was. The caller must give every state of the window that is not in its `values`.

import type { Key, Result } from "../base/outputs.js";
import type { Definition } from "../config/plan.js";
import { isoTime } from "../events/iso-time.js";
import type { Window } from "./state.js";
import { emptyValues, mergeValues } from "./window.js";

/** A window as it stands, shaped as a result that has yet to be given its id and timing. */
export function describeWindow(definition: Definition, key: Key, window: Window, moreStates: unknown[][]): Result {
  const states =
    moreStates.length === 0
      ? window.values
      : [...moreStates, window.values].reduce(
          (merged, values) => mergeValues(definition, merged, values),
          emptyValues(definition),
        );
  const start = isoTime(window.start);
  const result: Result = {
    id: "",
    pipeline: definition.name,
    key,
    start,
    end: isoTime(window.end),
    first: window.first === window.start ? start : isoTime(window.first),
    last: isoTime(window.last),
    durationMs: window.last - window.first,
    count: window.count,
    values: {},
    timing: "on_time",
    final: false,
    replaces: [],
  };
  if (window.interval !== undefined) result.interval = window.interval;
  if (window.continues) result.continues = true;
  definition.aggregates.forEach((aggregate, at) => {
    const { name } = aggregate;
    result.values[name] = aggregate.result(states[at]);
    const caveat = aggregate.caveat?.(states[at]);
    if (caveat) result[caveat] = [...(result[caveat] ?? []), name];
    if (caveat !== "partial" && window.partial?.includes(name)) result.partial = [...(result.partial ?? []), name];
  });
  return result;
}
