// Changes to one window. Each keeps `start <= first <= last <= end` and `pending <= count`, if the caller has made the
// bounds cover an event before adding it. Where a user's aggregate may throw, first call `rehearse` or `canAbsorb`.

import { attempt } from "es-toolkit";
import type { Definition } from "../config/plan.js";
import type { Reading, Span } from "../events/reading.js";
import type { Window } from "./state.js";

/** A loop, since `map` gives another kind of array once it is compiled, and all code that met one is compiled again. */
export function emptyValues({ aggregates }: Definition): unknown[] {
  const values = new Array(aggregates.length);
  for (let at = 0; at < values.length; at++) values[at] = aggregates[at]?.init();
  return values;
}

export const emptyWindow = (definition: Definition, { start, end, interval }: Span, time: number): Window => ({
  start,
  end,
  interval,
  first: time,
  last: time,
  count: 0,
  values: emptyValues(definition),
  pending: 0,
  since: 0,
  complete: false,
  results: 0,
  replaces: undefined,
  partial: undefined,
  spilled: undefined,
  endpoint: undefined,
  fragment: undefined,
  continues: undefined,
});

export function addToWindow({ aggregates }: Definition, window: Window, reading: Reading): void {
  let at = 0;
  for (const aggregate of aggregates) {
    const input = reading.inputs[at];
    if (input !== undefined) window.values[at] = aggregate.add(window.values[at], input, reading);
    at++;
  }
  if (reading.time < window.first) window.first = reading.time;
  if (reading.time > window.last) window.last = reading.time;
  if (window.pending === 0) window.since = reading.arrival.at;
  window.count++;
  window.pending++;
}

/** May reuse the states in `a`. */
export const mergeValues = ({ aggregates }: Definition, a: unknown[], b: unknown[]): unknown[] =>
  aggregates.map((aggregate, at) => aggregate.merge(a[at], b[at]));

function append<T>(list: T[] | undefined, more: T[] | undefined): T[] | undefined {
  if (!list || !more) return list ?? more;
  for (const item of more) list.push(item);
  return list;
}

/** Makes `window` cover `other` too. The caller drops `other`, whose lists it may have taken over. */
export function absorb(definition: Definition, window: Window, other: Window): void {
  window.values = mergeValues(definition, window.values, other.values);
  window.start = Math.min(window.start, other.start);
  window.end = Math.max(window.end, other.end);
  window.first = Math.min(window.first, other.first);
  window.last = Math.max(window.last, other.last);
  if (other.pending > 0) window.since = window.pending > 0 ? Math.min(window.since, other.since) : other.since;
  window.continues ??= other.continues;
  window.count += other.count;
  window.pending += other.pending;
  window.results = Math.max(window.results, other.results);
  window.replaces = append(window.replaces, other.replaces);
  window.spilled = append(window.spilled, other.spilled);
  if (other.partial) window.partial = [...new Set([...(window.partial ?? []), ...other.partial])];
}

/** Tries the user's functions before anything changes, so that one which throws leaves every window as it was. */
export function rehearse({ aggregates }: Definition, windows: Window[], reading: Reading): void {
  for (const [at, aggregate] of aggregates.entries()) {
    if (!aggregate.fallible) continue;
    const merged = windows.reduce((state, window) => aggregate.merge(state, window.values[at]), aggregate.init());
    if (reading.inputs[at] !== undefined) aggregate.add(merged, reading.inputs[at], reading);
  }
}

/** False if a user's `merge` would throw on the two. */
export const canAbsorb = ({ aggregates }: Definition, window: Window, other: Window): boolean =>
  aggregates.every(
    ({ fallible, merge }, at) => !fallible || !attempt(() => merge(window.values[at], other.values[at]))[0],
  );
