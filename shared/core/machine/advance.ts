// Promises that calling it twice at the same moment changes nothing more, and that no window is sealed twice. The
// caller must never lower the watermark, and must store the state together with what the sink was given.

import type { Definition } from "../config/plan.js";
import { reportSummaries } from "./corrections.js";
import { isPaired, isRuled } from "./kinds.js";
import { matchPairs } from "./pairs.js";
import { advancePlain } from "./plain.js";
import { advanceRuled, dropRules } from "./ruled.js";
import { ALL_OPEN, type KeyState, type Moment, type Sink, type Unopened } from "./state.js";
import { updateSummaries } from "./summaries.js";
import { sealingWatermark } from "./timers.js";

/** Reports every window that time has made due, and drops those it has sealed. `unopened` tells of windows left out. */
export function advance(
  definition: Definition,
  state: KeyState,
  now: Moment,
  sink: Sink,
  unopened: Unopened = ALL_OPEN,
): void {
  const sealing = sealingWatermark(definition, state, now.watermark);
  // Were it kept, it would lack the sessions in between if a later deploy brought `history` back.
  if (state.history && !definition.history) state.history = undefined;
  if (isPaired(definition)) matchPairs(definition, state, sealing, sink, unopened);
  else if (isRuled(definition)) {
    updateSummaries(definition, state, now);
    const replaced = advanceRuled(definition, state, sealing, sink, unopened);
    if (definition.corrects) reportSummaries(definition, state, replaced, now, sink, unopened.summaries ?? ALL_OPEN);
  } else {
    if (definition.session && state.walkDue !== undefined) dropRules(definition, definition.session, state);
    advancePlain(definition, state, now, sealing, sink, unopened);
  }
}
