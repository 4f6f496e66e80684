// Promises that calling it twice at the same moment changes nothing more, and that no window is sealed twice. The
// caller must never lower the watermark, and must store the state together with what the sink was given.

import type { Definition } from "../config/plan.js";
import { emit } from "./emit.js";
import { isPaired, isRuled } from "./kinds.js";
import { matchPairs } from "./pairs.js";
import { advanceRuled, dropRules } from "./ruled.js";
import { ALL_OPEN, type KeyState, type Moment, type Sink, type Window } from "./state.js";
import { clockDue, completesAt, sealingWatermark, sealsAt } from "./timers.js";

/** Reports every window that time has made due, and drops those it has sealed. `unopened` tells of windows left out. */
export function advance(definition: Definition, state: KeyState, now: Moment, sink: Sink, unopened = ALL_OPEN): void {
  const sealing = sealingWatermark(definition, state, now.watermark);
  if (isPaired(definition)) matchPairs(definition, state, sealing, sink, unopened);
  else if (isRuled(definition)) advanceRuled(definition, state, sealing, sink, unopened);
  else {
    if (definition.session && state.walkDue !== undefined) dropRules(definition, definition.session, state);
    state.windows = state.windows.filter((window) => advanceWindow(definition, state, window, now, sealing, sink));
  }
}

/** Returns whether the window stays. */
function advanceWindow(
  definition: Definition,
  state: KeyState,
  window: Window,
  now: Moment,
  sealing: number,
  sink: Sink,
): boolean {
  const { key } = state;
  const sealed = sealsAt(definition, window.end) <= sealing;
  if (sealed && definition.session && window.end > (state.sealed?.end ?? -Infinity)) state.sealed = { end: window.end };
  if (!window.complete && completesAt(definition, window.end) <= now.watermark) {
    window.complete = true;
    emit(definition, key, window, { timing: "on_time", sealed }, sink);
  } else if (sealed) {
    emit(definition, key, window, { timing: window.pending > 0 ? "late" : undefined, sealed }, sink);
  } else if (clockDue(definition, window) <= now.clock) {
    emit(definition, key, window, { timing: window.complete ? "late" : "early", sealed }, sink);
  }
  return !sealed;
}
