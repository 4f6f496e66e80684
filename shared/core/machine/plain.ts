// Windows that are finished by time alone. Promises each its on-time result, those that its triggers ask for, and a last
// one if it is sealed with something unreported. The caller must keep `state.windows` in order of start, and with
// `history` must show, as open windows or as copies, all that start before `unseenFrom`.

import type { Definition } from "../config/plan.js";
import { emit } from "./emit.js";
import { isHistoryNew, type OwnHistory, sealHistory, unsealedHistories } from "./history.js";
import type { KeyState, Moment, Sink, Unopened, Window } from "./state.js";
import { completesAt, sealsAt, timingDue } from "./timers.js";

export function advancePlain(
  definition: Definition,
  state: KeyState,
  now: Moment,
  sealing: number,
  sink: Sink,
  { copies, unseenFrom }: Unopened,
): void {
  // Only a history makes a window wait for those before it.
  const waitsFrom = definition.history ? unseenFrom : Infinity;
  state.windows = state.windows.filter((window) => {
    if (window.start >= waitsFrom || sink.isOutOfTime?.()) return true;
    const isSealed = sealsAt(definition, window.end) <= sealing;
    if (isSealed) seal(definition, state, window, now, sink);
    else if (!definition.history) report(definition, state, window, now, sink);
    return !isSealed;
  });
  if (!definition.history) return;

  const due = state.windows.filter((window) => window.start < waitsFrom && timingDue(definition, window, now));
  const last = due.at(-1);
  if (!last) return;
  const sessions = [...state.windows, ...copies].sort((a, b) => a.start - b.start);
  const histories = unsealedHistories(definition, state, sessions, last, sink);
  for (const window of due)
    if (!sink.isOutOfTime?.()) report(definition, state, window, now, sink, histories.get(window));
}

function report(
  definition: Definition,
  { key }: KeyState,
  window: Window,
  now: Moment,
  sink: Sink,
  history?: OwnHistory,
): void {
  const timing = timingDue(definition, window, now);
  if (timing === "on_time") window.complete = true;
  if (timing) emit(definition, key, window, { timing, sealed: false, history }, sink);
}

function seal(definition: Definition, state: KeyState, window: Window, now: Moment, sink: Sink): void {
  if (definition.session && window.end > (state.sealed?.end ?? -Infinity)) state.sealed = { end: window.end };
  const history = sealHistory(definition, state, window, sink);
  const completes = !window.complete && completesAt(definition, window.end) <= now.watermark;
  const hasNews = window.pending > 0 || isHistoryNew(definition, window, history);
  const timing = completes ? "on_time" : hasNews ? "late" : undefined;
  emit(definition, state.key, window, { timing, sealed: true, history }, sink);
}
