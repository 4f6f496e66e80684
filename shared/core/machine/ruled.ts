import { rankOf } from "../aggregates/rank.js";
import { bisect, maxOf } from "../base/collections.js";
import type { Definition, Pipeline } from "../config/plan.js";
import type { Reading } from "../events/reading.js";
import { cutsOf } from "../windows/session-limits.js";
import { emit } from "./emit.js";
import { extendOutline, outlineOf } from "./outline.js";
import type { KeyState, Sink, Unopened, Window } from "./state.js";
import { sealsAt } from "./timers.js";
import { comparePieces, type Walked, walk } from "./walk.js";
import { absorb, addToWindow, canAbsorb, emptyValues, emptyWindow } from "./window.js";

// Under session rules a straggler can end a session between any two events, so each event waits as a piece of its
// own. Once no straggler can precede it, it is folded into the first piece.
//
//   folded                    | a piece per event
//   --------------------------+-------------------------+-------------> event time
//                          horizon <-- gap + lateness -- watermark

/** An event before this is late, so the pieces before it are in their final order. */
export const horizonOf = (definition: Definition, watermark: number): number =>
  watermark - definition.allowedLateness - definition.session!.gap;

export function addPiece(pipeline: Pipeline, state: KeyState, reading: Reading, watermark: number): boolean {
  const { time } = reading;
  const { windows, sealed } = state;
  if (time < horizonOf(pipeline, watermark)) return false;
  if (sealed && (time < sealed.end || (time === sealed.end && sealed.takesEnd))) return false;

  const span = reading.spans[0]!;
  const window = emptyWindow(pipeline, span, time);
  addToWindow(pipeline, window, reading);
  const { starts, ends, passive, watched } = span.traits!;
  window.piece = { rank: rankOf(reading), starts, ends, passive, watched };
  windows.splice(
    bisect(windows, (other) => comparePieces(other, window) > 0),
    0,
    window,
  );
  const end = state.outline && extendOutline(pipeline.session!, state.outline, window);
  if (end === undefined) state.outline = undefined;
  // Whatever the event changes, it ends no session before its own time.
  const due = sealsAt(pipeline, end ?? time);
  state.walkDue = Math.min(state.walkDue ?? (windows.length > 1 ? -Infinity : Infinity), due);
  return true;
}

/** The sessions that the watermark has passed, and the one after them. */
export function sessionsOf(
  definition: Definition,
  windows: Window[],
  watermark: number,
  { copies, unseenFrom }: Unopened,
): { due: Walked[]; next?: Walked } {
  const due: Walked[] = [];
  for (const next of walk(definition.session!, [...windows, ...copies].sort(comparePieces))) {
    if (sealsAt(definition, next.end) > watermark || next.end >= unseenFrom) return { due, next };
    due.push(next);
  }
  return { due };
}

/** Reports the sessions that are due, and folds what is settled. All pieces of either must be in `state.windows`. */
export function advanceRuled(
  definition: Definition,
  state: KeyState,
  watermark: number,
  sink: Sink,
  unopened: Unopened,
): void {
  if ((state.walkDue ?? -Infinity) > watermark) return;
  const { copies, unseenFrom } = unopened;
  const { due, next } = sessionsOf(definition, state.windows, watermark, unopened);
  const horizon = Math.min(horizonOf(definition, watermark), unseenFrom);
  const gone = new Set(due.flatMap(({ pieces }) => pieces));
  for (const session of due) seal(definition, state, session, sink);
  const settled = next?.pieces.filter(({ start }) => start < horizon) ?? [];
  if (settled.length > 0) for (const folded of fold(definition, settled, sink)) gone.add(folded);

  // What lies before the next session is passive, and waits only while a straggler could still open one for it.
  const unclaimedTo = Math.min(next?.pieces[0]?.start ?? Infinity, Math.max(horizon, state.sealed?.end ?? -Infinity));
  state.windows = state.windows.sort(comparePieces).filter((window) => {
    if (gone.has(window)) return false;
    const isUnclaimed = window.piece?.passive && window.start < unclaimedTo;
    if (isUnclaimed) sink.counts.filtered++;
    return !isUnclaimed;
  });
  const lastUnclaimed = maxOf([...state.windows, ...copies], ({ start }) => start);
  const idleEnd = lastUnclaimed > -Infinity ? lastUnclaimed + definition.session!.gap : Infinity;
  state.walkDue = sealsAt(definition, Math.min(next?.end ?? idleEnd, unseenFrom));
  const hasAllPieces = copies.length === 0 && unseenFrom === Infinity;
  const open = next?.pieces.filter((piece) => !gone.has(piece));
  state.outline = hasAllPieces ? outlineOf(state.windows, open) : undefined;
}

/** Makes the first piece stand for the rest, and returns those. It stops where a user's `merge` throws. */
function fold(definition: Definition, [first, ...rest]: Window[], sink?: Sink): Window[] {
  const into = first!;
  for (const [at, other] of rest.entries()) {
    if (!canAbsorb(definition, into, other)) return rest.slice(0, at);
    const reach = into.end;
    absorb(definition, into, other);
    const { passive, watched } = other.piece ?? {};
    if (passive) into.end = reach;
    if (passive && sink) sink.counts.accepted++;
    if (watched) into.piece = { rank: [into.start], ...into.piece, watched: { ...into.piece?.watched, ...watched } };
  }
  return rest;
}

/** One window for a whole session, and the states that a user's `merge` kept out of it. */
function assemble(
  definition: Definition,
  { pieces, end }: Walked,
  sink?: Sink,
): { window: Window; extra: unknown[][] } {
  const unfolded = pieces.slice(1 + fold(definition, pieces, sink).length);
  const extra = unfolded.map(({ values }) => values);
  fold(definition, [pieces[0]!, ...unfolded.map((piece) => ({ ...piece, values: emptyValues(definition) }))], sink);
  return { window: Object.assign(pieces[0]!, { end }), extra };
}

function seal(definition: Definition, state: KeyState, session: Walked, sink: Sink): void {
  const { end, endedBy } = session;
  const { window, extra } = assemble(definition, session, sink);
  const earlier = state.sealed?.end === end ? (state.sealed.instants ?? 0) : 0;
  const isInstant = window.start === end;
  emit(
    definition,
    state.key,
    window,
    { timing: "on_time", sealed: true, extra, endedBy, twins: isInstant ? earlier : 0 },
    sink,
  );
  if (end < (state.sealed?.end ?? end)) return;
  const takesEnd = endedBy === "gap" && definition.session!.touching === "merge";
  state.sealed = { end, takesEnd: takesEnd || undefined, instants: earlier + Number(isInstant) || undefined };
}

/** A key's windows as `inspect` shows them: under rules, the sessions that its pieces make so far. It uses them up. */
export const asSessions = (definition: Definition, windows: Window[]): Window[] =>
  definition.session?.isRuled
    ? [...walk(definition.session, windows.sort(comparePieces))].map((session) => assemble(definition, session).window)
    : windows;

/** After a deploy has removed the last rule: each piece becomes a plain session, and joins those it reaches. */
export function dropRules(definition: Definition, state: KeyState): void {
  const { after, joins } = cutsOf(definition.session!);
  const sessions: Window[] = [];
  for (const window of state.windows.sort(comparePieces)) {
    if (window.piece) window.end = Math.max(window.last + 1, Math.min(window.end, after(window.last)));
    window.piece = undefined;
    const open = sessions.at(-1);
    if (open && joins(open.end, window.start) && canAbsorb(definition, open, window)) {
      absorb(definition, open, window);
      open.complete = false;
    } else sessions.push(window);
  }
  state.windows = sessions;
  state.walkDue = undefined;
}
