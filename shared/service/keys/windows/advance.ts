// Runs the state machine over a stored key, reading only the pages that it needs. For one step, call either
// `advanceDue`, or `openForEvents`, the function that it returns for each event, and then `advanceOpened`.
// Pages that are opened are released, so the caller must store the key afterwards or discard it whole.

import type { Pipeline } from "../../../core/config/plan.js";
import type { Reading } from "../../../core/events/reading.js";
import { addEvent } from "../../../core/machine/add.js";
import { advance } from "../../../core/machine/advance.js";
import { isRuled } from "../../../core/machine/kinds.js";
import type { Moment, Sink } from "../../../core/machine/state.js";
import { type Opened, type PagedKey, type Purpose, stateOf, withState } from "./paged-key.js";
import { openPaired } from "./paired.js";
import { openPlain } from "./plain.js";
import { readSpilled } from "./read-only.js";
import { openRuled } from "./ruled.js";

/** Reports and seals what time has made due. A key with very much due needs several calls, each with its own commit. */
export const advanceDue = (key: PagedKey, now: Moment, sink: Sink): Promise<void> =>
  openAndAdvance(key, now, sink, { kind: "sweep" });

/** Readies the key for `readings`. The function returned adds one of them, or rejects it and returns false. */
export async function openForEvents(
  key: PagedKey,
  pipeline: Pipeline,
  readings: Reading[],
  now: Moment,
  sink: Sink,
): Promise<(reading: Reading) => boolean> {
  await openAndAdvance(key, now, sink, { kind: "events", readings });
  const state = stateOf(key);
  return (reading) => addEvent(pipeline, state, reading, now.watermark, sink);
}

/** Reports what the events just added have made due. */
export const advanceOpened = (key: PagedKey, now: Moment, sink: Sink): Promise<void> =>
  openAndAdvance(key, now, sink, { kind: "report" });

function open(key: PagedKey, now: Moment, purpose: Purpose): Promise<Opened> {
  const { definition } = key;
  if (isRuled(definition)) return openRuled({ ...key, definition }, now, purpose);
  return (definition.pair ? openPaired : openPlain)(key, now, purpose);
}

async function openAndAdvance(key: PagedKey, now: Moment, sink: Sink, purpose: Purpose): Promise<void> {
  const { unopened, reported } = await open(key, now, purpose);
  const spilledStatesOf = await readSpilled(key, reported);
  withState(key, (state) => advance(key.definition, state, now, { ...sink, spilledStatesOf }, unopened));
}
