import type { Rules } from "../config/plan.js";
import { emit } from "./emit.js";
import { matchPairs } from "./pairs.js";
import type { KeyState, Moment, Sink, Window } from "./state.js";
import { clockDue, completesAt, sealsAt } from "./timers.js";

/** Reports every window that time has made due, and drops those it has sealed. */
export function advance(rules: Rules, state: KeyState, now: Moment, sink: Sink): void {
  if (rules.pair) matchPairs(rules, state, now.watermark, sink);
  else state.windows = state.windows.filter((window) => advanceWindow(rules, state, window, now, sink));
}

/** Returns whether the window stays. */
function advanceWindow(rules: Rules, { key }: KeyState, window: Window, now: Moment, sink: Sink): boolean {
  const sealed = sealsAt(rules, window.end) <= now.watermark;
  if (!window.complete && completesAt(rules, window.end) <= now.watermark) {
    window.complete = true;
    emit(rules, key, window, { timing: "on_time", sealed }, sink);
  } else if (sealed) {
    emit(rules, key, window, { timing: window.pending > 0 ? "late" : undefined, sealed }, sink);
  } else if (clockDue(rules, window) <= now.clock) {
    emit(rules, key, window, { timing: window.complete ? "late" : "early", sealed }, sink);
  }
  return !sealed;
}
