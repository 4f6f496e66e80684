// Promises that each result has an id of its own, which depends only on the window's state, and that a window whose
// aggregates throw becomes a reject. The caller decides when a result is due, and drops the window once it is sealed.

import { Refusal } from "../base/errors.js";
import { digest } from "../base/hash.js";
import type { EndedBy, Key, Result, Timing } from "../base/outputs.js";
import type { Definition } from "../config/plan.js";
import { fitResult } from "./fit.js";
import { addHistory, hashOfHistory, type OwnHistory } from "./history.js";
import { describeWindow } from "./result.js";
import type { Sink, Window } from "./state.js";
import { completesAt } from "./timers.js";
import { emptyValues } from "./window.js";

/** The most ids that one result replaces. They take an eighth of a message. */
const MAX_REPLACES = 5000;

interface Occasion {
  /** Absent when a window is sealed with nothing new to report. */
  timing: Timing | undefined;
  sealed: boolean;
  /** More aggregate states that belong to the window. */
  extra?: unknown[][];
  endedBy?: EndedBy;
  history?: OwnHistory;
  /** How many sealed windows of the key have had the same bounds. */
  twins?: number;
}

/** A leading hyphen would look like a formula to a spreadsheet, and like a flag to a command. */
function idOf(definition: Definition, key: Key, { start, end, interval }: Window, ordinal: number | string): string {
  const id = digest(JSON.stringify([definition.id, key, start, end, interval, ordinal]), 22);
  return id[0] === "-" ? `_${id.slice(1)}` : id;
}

/** Ruled sessions that begin in one millisecond can have had the same bounds, but never the same first event too. */
function nextId(definition: Definition, key: Key, window: Window): string {
  const ordinal = window.results++;
  return idOf(definition, key, window, window.summary ? `${ordinal}@${window.summary.firstRank}` : ordinal);
}

/** Gives a window's result to the sink, and the window to any pipeline that it feeds. */
export function emit(
  definition: Definition,
  key: Key,
  window: Window,
  { timing, sealed, extra, endedBy, history, twins }: Occasion,
  sink: Sink,
): void {
  if (sealed && window.continues) sink.continued?.();
  const feed = sealed ? sink.sealed : undefined;
  if (!timing && !feed) return;
  const moreStates = [...(sink.spilledStatesOf?.(window) ?? []), ...(extra ?? [])];
  try {
    const described = describeWindow(definition, key, window, moreStates);
    if (endedBy) described.endedBy = endedBy;
    if (history) addHistory(definition, described, history);
    if (history && !sealed) window.shownHistory = hashOfHistory(definition, history);
    if (twins) window.results += twins;
    if (timing) sendResult(definition, window, described, timing, sealed, sink);
    if (feed) {
      const result = fitResult({
        ...described,
        id: idOf(definition, key, window, `sealed${twins || ""}`),
        final: true,
      });
      // A session that is cut at midnight belongs to the day before, as a plain one does.
      feed(result, (endedBy === "cut" ? window.end : completesAt(definition, window.end)) - 1);
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    rejectWindow(definition, key, window, moreStates, error, sink);
  }
  window.pending = 0;
  if (definition.discarding) {
    window.count = 0;
    window.values = emptyValues(definition);
    window.spilled = undefined;
    window.partial = undefined;
  }
}

function sendResult(
  definition: Definition,
  window: Window,
  described: Result,
  timing: Timing,
  final: boolean,
  sink: Sink,
): void {
  const send = (replaces: string[], timing: Timing, final: boolean) => {
    const id = nextId(definition, described.key, window);
    sink.counts.results++;
    sink.result(fitResult({ ...described, id, timing, final, replaces }));
    return id;
  };
  // A merge of very many reported windows is announced in steps, each replacing the one before.
  const replaces = window.replaces ?? [];
  while (replaces.length > MAX_REPLACES) {
    const step = send(replaces.splice(0, MAX_REPLACES), timing === "late" ? "late" : "early", false);
    replaces.unshift(step);
  }
  const id = send(replaces, timing, final);
  if (!definition.discarding && !final) window.replaces = [id];
}

/** The reject carries what the aggregates had gathered, so that the window can be finished by other means. */
function rejectWindow(
  definition: Definition,
  key: Key,
  window: Window,
  moreStates: unknown[][],
  cause: Refusal,
  sink: Sink,
): void {
  const { pipeline, start, end, first, last, count, interval } = describeWindow(
    { ...definition, aggregates: [] },
    key,
    window,
    [],
  );
  const states = Object.fromEntries(
    definition.aggregates.map(({ name }, at) => [name, [...moreStates, window.values].map((values) => values[at])]),
  );
  const event = structuredClone({ key, interval, start, end, first, last, count, states });
  const detail = `The window could not be finished; its aggregates' states stand in for the event. ${cause.message}`;
  sink.counts.rejected++;
  sink.reject({ reason: cause.reason, pipeline, detail, event }, nextId(definition, key, window));
}
