// Under session rules a straggler can end a session between any two events. So each event waits as a fragment of its
// own, and only once no straggler can precede it is it folded into its session's first fragment.
//
//   folded                    | a fragment per event
//   --------------------------+-------------------------+-------------> event time
//                          horizon <-- gap + lateness -- watermark
//
// Promises that an event which is not late counts exactly as if it had come in order. The caller must open every page
// with a fragment of a session that `sessionsOf` finds due, and every page before the horizon that it wants folded.

import { rankOf } from "../aggregates/rank.js";
import { bisect, maxOf } from "../base/collections.js";
import type { Definition, Pipeline } from "../config/plan.js";
import type { Reading } from "../events/reading.js";
import { cutsOf, type SessionLimits } from "../windows/session-limits.js";
import { takeOverSummaries } from "./corrections.js";
import { emit } from "./emit.js";
import { sealHistory } from "./history.js";
import type { Ruled } from "./kinds.js";
import { extendOutline, outlineOf } from "./outline.js";
import type { KeyState, Sink, Unopened, Window } from "./state.js";
import { sealsAt } from "./timers.js";
import { compareFragments, type Walked, walk } from "./walk.js";
import { absorb, addToWindow, canAbsorb, emptyValues, emptyWindow } from "./window.js";

/** An event before this is late, so the fragments before it are in their final order. */
export const horizonOf = (definition: Ruled<Definition>, watermark: number): number =>
  watermark - definition.allowedLateness - definition.session.gap;

/** False if the event is late. */
export function addFragment(pipeline: Ruled<Pipeline>, state: KeyState, reading: Reading, watermark: number): boolean {
  const { time } = reading;
  const { windows, sealed } = state;
  if (time < horizonOf(pipeline, watermark)) return false;
  if (sealed && (time < sealed.end || (time === sealed.end && sealed.takesEnd))) return false;

  const span = reading.spans[0];
  const window = emptyWindow(pipeline, span, time);
  addToWindow(pipeline, window, reading);
  const { starts, ends, passive, watched } = span.traits ?? {};
  window.fragment = { rank: rankOf(reading), starts, ends, passive, watched };
  if (pipeline.corrects) {
    state.unsummarized ??= [];
    state.unsummarized.push(window);
  }
  windows.splice(
    bisect(windows, (other) => compareFragments(other, window) > 0),
    0,
    window,
  );
  const end = state.outline && extendOutline(pipeline.session, state.outline, window);
  if (end === undefined) state.outline = undefined;
  // Whatever the event changes, it ends no session before its own time.
  const due = sealsAt(pipeline, end ?? time);
  state.walkDue = Math.min(state.walkDue ?? (windows.length > 1 ? -Infinity : Infinity), due);
  return true;
}

/** The sessions that the watermark has passed, and the one after them. */
export function sessionsOf(
  definition: Ruled<Definition>,
  windows: Window[],
  watermark: number,
  { copies, unseenFrom }: Unopened,
  isInOrder = false,
): { due: Walked[]; next?: Walked } {
  const due: Walked[] = [];
  const fragments = isInOrder && copies.length === 0 ? windows : [...windows, ...copies].sort(compareFragments);
  for (const next of walk(definition.session, fragments)) {
    if (sealsAt(definition, next.end) > watermark || next.end >= unseenFrom) return { due, next };
    due.push(next);
  }
  return { due };
}

/** Seals the sessions that are due, and folds what is settled. Answers with the ids of the results that it replaced. */
export function advanceRuled(
  definition: Ruled<Definition>,
  state: KeyState,
  watermark: number,
  sink: Sink,
  unopened: Unopened,
): string[] {
  if ((state.walkDue ?? -Infinity) > watermark) return [];
  const { copies, unseenFrom } = unopened;
  if (!state.isInOrder) state.windows = state.windows.toSorted(compareFragments);
  const { due, next: notDue } = sessionsOf(definition, state.windows, watermark, unopened, true);
  const gone = new Set<Window>();
  let sealed = 0;
  const replaced = due.flatMap((session) => {
    if (sink.isOutOfTime?.()) return [];
    for (const fragment of session.fragments) gone.add(fragment);
    return seal(definition, state, session, due[++sealed] ?? notDue, sink);
  });
  const next = due[sealed] ?? notDue;
  // A session that is left due is not folded, as that would hide the fragment which ends it.
  const horizon = next === notDue ? Math.min(horizonOf(definition, watermark), unseenFrom) : -Infinity;
  const [first, ...settled] = next?.fragments.filter(({ start }) => start < horizon) ?? [];
  if (first) for (const folded of fold(definition, first, settled, sink)) gone.add(folded);

  // What lies before the next session is passive, and waits only while a straggler could still open one for it.
  const settledTo = Math.max(horizon, state.sealed?.end ?? -Infinity);
  const unclaimedTo = Math.min(next?.fragments[0].start ?? Infinity, settledTo);
  filterUpTo(state.windows, settledTo, (window) => {
    if (gone.has(window)) return false;
    const isUnclaimed = window.fragment?.passive && window.start < unclaimedTo;
    if (isUnclaimed) sink.counts.filtered++;
    return !isUnclaimed;
  });
  const lastUnclaimed = maxOf([...state.windows.slice(-1), ...copies], ({ start }) => start);
  const idleEnd = lastUnclaimed > -Infinity ? lastUnclaimed + definition.session.gap : Infinity;
  state.walkDue = sealsAt(definition, Math.min(next?.end ?? idleEnd, unseenFrom));
  const hasAllFragments = copies.length === 0 && unseenFrom === Infinity;
  const open = next?.fragments.filter((fragment) => !gone.has(fragment));
  state.outline = hasAllFragments ? outlineOf(state.windows, open) : undefined;
  return replaced;
}

/** Filters in place, with no look at the fragments that start after `time`, of which a stream may hold very many. */
function filterUpTo(fragments: Window[], time: number, keeps: (fragment: Window) => boolean): void {
  const count = bisect(fragments, ({ start }) => start > time);
  const kept = fragments.slice(0, count).filter(keeps);
  fragments.splice(0, count - kept.length);
  for (const [at, fragment] of kept.entries()) fragments[at] = fragment;
}

/** Makes `into` stand for the rest too, and returns those that it took in. It stops where a user's `merge` throws. */
function fold(definition: Definition, into: Window, rest: Window[], sink?: Sink): Window[] {
  for (const [at, other] of rest.entries()) {
    if (!canAbsorb(definition, into, other)) return rest.slice(0, at);
    const gapEnd = into.end;
    absorb(definition, into, other);
    const { passive, watched } = other.fragment ?? {};
    if (passive) into.end = gapEnd;
    if (passive && sink) sink.counts.accepted++;
    if (watched)
      into.fragment = { rank: [into.start], ...into.fragment, watched: { ...into.fragment?.watched, ...watched } };
  }
  return rest;
}

/** One window for a whole session, and the states that a user's `merge` kept out of it. */
function assemble(
  definition: Definition,
  { fragments: [first, ...rest], end }: Walked,
  sink?: Sink,
): { window: Window; extra: unknown[][] } {
  const unfolded = rest.slice(fold(definition, first, rest, sink).length);
  const extra = unfolded.map(({ values }) => values);
  fold(
    definition,
    first,
    unfolded.map((fragment) => ({ ...fragment, values: emptyValues(definition) })),
    sink,
  );
  return { window: Object.assign(first, { end }), extra };
}

/** Answers with the ids of the results that it replaced. */
function seal(
  definition: Ruled<Definition>,
  state: KeyState,
  session: Walked,
  next: Walked | undefined,
  sink: Sink,
): string[] {
  const { end, endedBy } = session;
  const { window, extra } = assemble(definition, session, sink);
  const history = sealHistory(definition, state, window, sink, extra);
  const timing = takeOverSummaries(definition, state, window, { endedBy, history, next: next?.fragments[0] });
  const replaced = timing && window.replaces ? [...window.replaces] : [];
  const earlier = state.sealed?.end === end ? (state.sealed.instants ?? 0) : 0;
  const isInstant = window.start === end;
  const twins = isInstant ? earlier : 0;
  emit(definition, state.key, window, { timing, sealed: true, extra, endedBy, history, twins }, sink);
  if (end >= (state.sealed?.end ?? end)) {
    const takesEnd = endedBy === "gap" && definition.session.touching === "merge";
    state.sealed = { end, takesEnd: takesEnd || undefined, instants: earlier + Number(isInstant) || undefined };
  }
  return replaced;
}

/** A key's windows as `inspect` shows them: under rules, the sessions so far. That spoils the fragments for other use. */
export const asSessions = (definition: Definition, windows: Window[]): Window[] =>
  definition.session?.isRuled
    ? [...walk(definition.session, windows.sort(compareFragments))].map(
        (session) => assemble(definition, session).window,
      )
    : windows;

/** After a deploy has removed the last rule: each fragment becomes a plain session, and joins those that it overlaps. */
export function dropRules(definition: Definition, limits: SessionLimits, state: KeyState): void {
  const { after, joins } = cutsOf(limits);
  const sessions: Window[] = [];
  // An empty window at each summary's start carries its results into the session that is formed there.
  const carriers = (state.summaries ?? []).map(({ start, results, replaces }) => ({
    ...emptyWindow(definition, { start, end: start + 1 }, start),
    results,
    replaces,
  }));
  for (const window of [...state.windows, ...carriers].sort(compareFragments)) {
    if (window.fragment) window.end = Math.max(window.last + 1, Math.min(window.end, after(window.last)));
    window.fragment = undefined;
    const open = sessions.at(-1);
    if (open && joins(open.end, window.start) && canAbsorb(definition, open, window)) {
      absorb(definition, open, window);
      open.complete = false;
    } else sessions.push(window);
  }
  state.windows = sessions;
  state.walkDue = undefined;
  state.summaries = undefined;
  state.summarizedUnder = undefined;
}
