// A session's history is that of the sessions before it, with its own values merged in. Promises to change neither.
// The caller must add sealed sessions to `KeyState.history` once each, in order of start.

import type { Aggregate } from "../aggregates/index.js";
import { digest } from "../base/hash.js";
import type { Result, SessionHistory } from "../base/outputs.js";
import type { Definition } from "../config/plan.js";
import { isoTime } from "../events/iso-time.js";
import type { History, KeyState, Sink, Window } from "./state.js";

/** A history must fit in its key's head, since pages cannot expire with it. A larger value is given as null. */
const MAX_VALUE_BYTES = 4096;

/** The history up to and including one session. */
export interface OwnHistory extends History {
  /** The time of the last event before that session. */
  previous: number | undefined;
}

/** Each with its place among the pipeline's aggregates. */
const carriedBy = ({ aggregates, history }: Definition): [at: number, aggregate: Aggregate][] =>
  [...aggregates.entries()].filter(([, { name }]) => history?.values.includes(name));

/** Undefined for a pipeline without history. `moreStates` are those of the session that are not in its `values`. */
export function historyThrough(
  definition: Definition,
  earlier: History | undefined,
  session: Window,
  moreStates: unknown[][],
): OwnHistory | undefined {
  if (!definition.history) return undefined;
  const past = earlier && session.first - earlier.last <= definition.history.for ? earlier : undefined;
  const states: History["states"] = {};
  const partial: string[] = [];
  for (const [at, { name, signature, init, merge, shrink }] of carriedBy(definition)) {
    const before = past?.states[signature];
    let state = before === undefined ? init() : before;
    for (const values of [...moreStates, session.values]) state = merge(state, values[at]);
    states[signature] = shrink ? shrink(state, MAX_VALUE_BYTES) : state;
    const missedEarlier = past && (before === undefined || past.partial?.includes(signature));
    if (missedEarlier || session.partial?.includes(name)) partial.push(signature);
  }
  return {
    count: (past?.count ?? 0) + 1,
    since: Math.min(past?.since ?? Infinity, session.first),
    previous: past?.last,
    last: Math.max(past?.last ?? -Infinity, session.last),
    states,
    partial: partial.length > 0 ? partial : undefined,
  };
}

/** Adds a session that is being sealed to its key's history. */
export function sealHistory(
  definition: Definition,
  state: KeyState,
  session: Window,
  sink: Sink,
  extra: unknown[][] = [],
): OwnHistory | undefined {
  if (!definition.history) return undefined;
  const moreStates = [...(sink.spilledStatesOf?.(session) ?? []), ...extra];
  const history = historyThrough(definition, state.history, session, moreStates);
  state.history = history;
  return history;
}

/** The histories of a key's unsealed sessions, as far as `last`. `sessions` are in order, and lack none before it. */
export function unsealedHistories(
  definition: Definition,
  state: KeyState,
  sessions: readonly Window[],
  last: Window,
  sink: Sink,
): Map<Window, OwnHistory | undefined> {
  const histories = new Map<Window, OwnHistory | undefined>();
  let earlier = state.history;
  for (const session of sessions) {
    const history = historyThrough(definition, earlier, session, sink.spilledStatesOf?.(session) ?? []);
    histories.set(session, history);
    if (session === last) break;
    earlier = history;
  }
  return histories;
}

function shown(definition: Definition, { count, since, previous, states }: OwnHistory): SessionHistory {
  const values = carriedBy(definition).map(([, { name, signature, result }]) => [name, result(states[signature])]);
  return {
    index: count,
    since: isoTime(since),
    previous: previous === undefined ? null : isoTime(previous),
    values: Object.fromEntries(values),
  };
}

export function addHistory(definition: Definition, result: Result, history: OwnHistory): void {
  result.history = shown(definition, history);
  for (const [, { name, signature, caveat }] of carriedBy(definition)) {
    const caveats = [caveat?.(history.states[signature]), history.partial?.includes(signature) && ("partial" as const)];
    for (const one of caveats) if (one) result[one] = [...(result[one] ?? []), `history.${name}`];
  }
}

/** What `Window.shownHistory` holds once a result has given this history. */
export const hashOfHistory = (definition: Definition, history: OwnHistory): string =>
  digest(JSON.stringify(shown(definition, history)), 8);

export const isHistoryNew = (definition: Definition, session: Window, history: OwnHistory | undefined): boolean =>
  history !== undefined && hashOfHistory(definition, history) !== session.shownHistory;
