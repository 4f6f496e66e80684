import type { SessionLimits } from "../windows/session-limits.js";
import type { Outline, Window } from "./state.js";
import { comparePieces, walk } from "./walk.js";

// A walk visits every piece of a key, so a walk after each event would take quadratic time. Most events only lengthen
// the open session, and a walk over two pieces can tell that: the event, and one that stands for the whole session.

/** A full walk also folds pieces, so one is let through whenever they have grown by this share. */
const GROWTH_BETWEEN_WALKS = 1 / 4;

function asOnePiece(pieces: Window[], first: Window): Window {
  const one = { ...first, count: 0 };
  const watched: Record<string, string> = {};
  for (const { last, end, count, piece } of pieces) {
    one.last = Math.max(one.last, last);
    if (!piece?.passive) one.end = Math.max(one.end, end);
    one.count += count;
    Object.assign(watched, piece?.watched);
  }
  one.piece = { rank: [first.start], ...first.piece, watched };
  return one;
}

/** `pieces` are all of a key's, in order, and `open` is the first session that they make. */
export function outlineOf(pieces: Window[], open: Window[] = []): Outline {
  const [first] = open;
  return {
    session: first && asOnePiece(open, first),
    isAfterPassive: first !== pieces[0],
    room: Math.floor(pieces.length * GROWTH_BETWEEN_WALKS),
  };
}

/**
 * Takes a new piece into the outline, and answers with the end of the open session, or Infinity if none is open.
 * Undefined if only a full walk can tell; the outline is then of no more use.
 */
export function extendOutline(limits: SessionLimits, outline: Outline, piece: Window): number | undefined {
  const { session } = outline;
  if (outline.room-- <= 0) return undefined;
  if (!session) return piece.piece?.passive ? Infinity : undefined;
  const isEarlier = comparePieces(piece, session) < 0;
  if (isEarlier && outline.isAfterPassive) return undefined;

  const both: [Window, Window] = isEarlier ? [piece, session] : [session, piece];
  const [joined] = walk(limits, both);
  outline.session = asOnePiece(both, both[0]);
  // An end at the last event may stand for one anywhere inside the session.
  return joined?.pieces.length === 2 && joined.end > outline.session.last ? joined.end : undefined;
}
