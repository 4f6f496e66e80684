// Runs the state machine over a stored key, reading only the pages that it needs. For one step, call either
// `advanceDue`, or `openForEvents`, the function that it returns for each event, and then `advanceOpened`.
// Pages that are opened are released, so the caller must store the key afterwards or discard it whole.

import { mapConcurrently } from "../../../core/base/collections.js";
import type { Pipeline } from "../../../core/config/plan.js";
import type { Reading } from "../../../core/events/reading.js";
import { addEvent } from "../../../core/machine/add.js";
import { advance } from "../../../core/machine/advance.js";
import { isRuled } from "../../../core/machine/kinds.js";
import type { KeyState, Moment, Sink, Window } from "../../../core/machine/state.js";
import { readSpilledStates } from "../../items/windows/spilled-state.js";
import { spilledRefs } from "../../items/windows/window-codec.js";
import type { Opened, PagedKey, Purpose } from "./paged-key.js";
import { openPaired } from "./paired.js";
import { openPlain } from "./plain.js";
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

/** The key's own state and not a copy, so that the machine's changes are the key's. */
const stateOf = ({ state, windows }: PagedKey): KeyState => Object.assign(state, { windows: windows.items });

function open(key: PagedKey, now: Moment, purpose: Purpose): Promise<Opened> {
  const { definition, windows, pages, state } = key;
  if (isRuled(definition)) return openRuled({ definition, windows, pages, state }, now, purpose);
  return (definition.pair ? openPaired : openPlain)(key, now, purpose);
}

async function openAndAdvance(key: PagedKey, now: Moment, sink: Sink, purpose: Purpose): Promise<void> {
  const { definition, windows, pages } = key;
  const { unopened, mayReport } = await open(key, now, purpose);
  const state = stateOf(key);
  const spilledBefore = state.windows.flatMap(spilledRefs);
  const spilledStatesOf = await readSpilled(
    key,
    state.windows.filter((window) => window.spilled && mayReport(window)),
  );

  advance(definition, state, now, { ...sink, spilledStatesOf }, unopened);
  windows.items = state.windows;

  if (spilledBefore.length === 0) return;
  const stillNamed = new Set(state.windows.flatMap(spilledRefs));
  for (const ref of spilledBefore) if (!stillNamed.has(ref)) pages.release(ref);
}

async function readSpilled({ definition, pages }: PagedKey, windows: Window[]): Promise<Sink["spilledStatesOf"]> {
  const refs = windows.flatMap(spilledRefs);
  const read = (
    await mapConcurrently(windows, 16, (window) => readSpilledStates(definition, pages, spilledRefs(window)))
  ).flat();
  const states = new Map(refs.map((ref, at) => [ref, read[at]]));
  return (window) =>
    spilledRefs(window).map((ref) => {
      const values = states.get(ref);
      if (!values) throw new Error(`The spilled state ${ref.token} of a window that is due was not read.`);
      return values;
    });
}
