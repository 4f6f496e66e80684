import type { SessionLimits } from "../windows/session-limits.js";
import type { Outline, Window } from "./state.js";
import { compareFragments, walk } from "./walk.js";

// A walk visits every fragment of a key, so a walk after each event would take quadratic time. Most events only lengthen
// the open session, and a walk over two fragments can tell that: the event, and one that stands for the whole session.

/** A full walk also folds fragments, so one is let through whenever they have grown by this share. */
const GROWTH_BETWEEN_WALKS = 1 / 4;

/** One fragment that a walk treats as it would all of these, which make one session. Its `values` mean nothing. */
export function collapse(fragments: Window[], first: Window): Window {
  const one = { ...first, count: 0 };
  const watched: Record<string, string> = {};
  for (const { last, end, count, fragment } of fragments) {
    one.last = Math.max(one.last, last);
    if (!fragment?.passive) one.end = Math.max(one.end, end);
    one.count += count;
    Object.assign(watched, fragment?.watched);
  }
  one.fragment = { rank: [first.start], ...first.fragment, watched };
  return one;
}

/** `fragments` are all of a key's, in order, and `open` is the first session that they make. */
export function outlineOf(fragments: Window[], open: Window[] = []): Outline {
  const [first] = open;
  return {
    session: first && collapse(open, first),
    isAfterPassive: first !== fragments[0],
    room: Math.floor(fragments.length * GROWTH_BETWEEN_WALKS),
  };
}

/**
 * Takes a new fragment into the outline, and answers with the end of the open session, or Infinity if none is open.
 * Undefined if only a full walk can tell; the outline is then of no more use.
 */
export function extendOutline(limits: SessionLimits, outline: Outline, fragment: Window): number | undefined {
  const { session } = outline;
  if (outline.room-- <= 0) return undefined;
  if (!session) return fragment.fragment?.passive ? Infinity : undefined;
  const isEarlier = compareFragments(fragment, session) < 0;
  if (isEarlier && outline.isAfterPassive) return undefined;

  const both: [Window, Window] = isEarlier ? [fragment, session] : [session, fragment];
  const [joined] = walk(limits, both);
  outline.session = collapse(both, both[0]);
  // An end at the last event may stand for one anywhere inside the session.
  return joined?.fragments.length === 2 && joined.end > outline.session.last ? joined.end : undefined;
}
