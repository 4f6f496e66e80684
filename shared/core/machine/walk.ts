// The session rules, and the only place that applies them. Promises to change nothing. The caller must give fragments
// in the order of `compareFragments`, from the start of a session on, with none missing.

import { compareRanks } from "../aggregates/rank.js";
import type { EndedBy } from "../base/outputs.js";
import { cutsOf, type SessionLimits } from "../windows/session-limits.js";
import type { Window } from "./state.js";

/** A session as the fragments so far make it. A later event may still change it, until the watermark has passed `end`. */
export interface Walked {
  fragments: [Window, ...Window[]];
  end: number;
  endedBy: EndedBy;
}

interface Open {
  fragments: Walked["fragments"];
  last: number;
  /** Where the gap ends it, unless another event comes. */
  gapEnd: number;
  count: number;
  watched: Record<string, string> | undefined;
  /** The earlier of the cut and `maxDuration`, which the first event fixes. */
  limit: Omit<Walked, "fragments">;
}

/** Event time, then rank. A window from before the rules were deployed has no rank, and goes first. */
export const compareFragments = (a: Window, b: Window): number =>
  a.start - b.start ||
  (a.fragment && b.fragment ? compareRanks(a.fragment.rank, b.fragment.rank) : a.fragment ? 1 : b.fragment ? -1 : 0);

function begin(limits: SessionLimits, opener: Window): Open {
  const first = opener.start;
  const cut = cutsOf(limits).after(first);
  const longest = first + (limits.maxDuration ?? Infinity);
  const limit: Open["limit"] = cut <= longest ? { end: cut, endedBy: "cut" } : { end: longest, endedBy: "maxDuration" };
  return { fragments: [opener], last: first, gapEnd: first, count: 0, watched: undefined, limit };
}

const timeLimitOf = ({ limit, gapEnd }: Open): Open["limit"] =>
  limit.end <= gapEnd ? limit : { end: gapEnd, endedBy: "gap" };

function differs({ splitFromBlank }: SessionLimits, seen: Open["watched"], values: Open["watched"]): boolean {
  for (const name in values) {
    const before = seen?.[name];
    if (before === undefined ? splitFromBlank : before !== values[name]) return true;
  }
  return false;
}

/** What ends the open session before this fragment can join it, if anything does. */
function endBefore(limits: SessionLimits, open: Open, { start, fragment }: Window): Open["limit"] | undefined {
  const limit = timeLimitOf(open);
  const touches = start === limit.end && limit.endedBy === "gap" && limits.touching === "merge";
  if (start >= limit.end && !touches) return limit;
  if (fragment?.starts) return { end: start, endedBy: "start" };
  return differs(limits, open.watched, fragment?.watched) ? { end: start, endedBy: "split" } : undefined;
}

/** The sessions that sorted fragments make, changing nothing. A passive fragment that finds no session open is in none. */
export function* walk(limits: SessionLimits, fragments: Window[]): Generator<Walked> {
  // Only a window from before a deploy can hold events past the end that the rules give.
  const close = (open: Open, { end, endedBy }: Open["limit"]) => ({
    fragments: open.fragments,
    end: Math.max(end, open.last),
    endedBy,
  });
  let open: Open | undefined;
  for (const next of fragments) {
    const ending = open && endBefore(limits, open, next);
    if (open && ending) {
      yield close(open, ending);
      open = undefined;
    }
    const { passive, watched, ends } = next.fragment ?? {};
    if (!open && passive) continue;
    if (open) open.fragments.push(next);
    else open = begin(limits, next);
    open.count += next.count;
    open.last = Math.max(open.last, next.last);
    if (!passive) open.gapEnd = Math.max(open.gapEnd, next.end);
    if (watched) open.watched = { ...open.watched, ...watched };
    if (ends || open.count >= (limits.maxEvents ?? Infinity)) {
      yield close(open, { end: open.last, endedBy: ends ? "end" : "maxEvents" });
      open = undefined;
    }
  }
  if (open) yield close(open, timeLimitOf(open));
}
