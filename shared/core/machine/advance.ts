import type { Rules } from "../config/plan.js";
import { emit } from "./emit.js";
import { matchPairs } from "./pairs.js";
import { advanceRuled, dropRules } from "./ruled.js";
import type { KeyState, Moment, Sink, Window } from "./state.js";
import { clockDue, completesAt, sealingWatermark, sealsAt } from "./timers.js";

/** Reports every window that time has made due, and drops those it has sealed. */
export function advance(rules: Rules, state: KeyState, now: Moment, sink: Sink): void {
  const sealing = sealingWatermark(rules, state, now.watermark);
  if (rules.pair) matchPairs(rules, state, sealing, sink);
  else if (rules.session?.isRuled) advanceRuled(rules, state, sealing, sink);
  else {
    if (state.walkDue !== undefined) dropRules(rules, state);
    state.windows = state.windows.filter((window) => advanceWindow(rules, state, window, now, sealing, sink));
  }
}

/** Returns whether the window stays. */
function advanceWindow(
  rules: Rules,
  state: KeyState,
  window: Window,
  now: Moment,
  sealing: number,
  sink: Sink,
): boolean {
  const { key } = state;
  const sealed = sealsAt(rules, window.end) <= sealing;
  if (sealed && rules.session && window.end > (state.sealed?.end ?? -Infinity)) state.sealed = { end: window.end };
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
