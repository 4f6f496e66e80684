import { compareRanks } from "../aggregates/rank.js";
import type { EndedBy } from "../base/outputs.js";
import { cutsOf, type SessionLimits } from "../windows/session-limits.js";
import type { Window } from "./state.js";

/** A session as the pieces at hand make it. A later event may still change it, until the watermark has passed `end`. */
export interface Walked {
  pieces: Window[];
  end: number;
  endedBy: EndedBy;
}

interface Open {
  pieces: Window[];
  last: number;
  reach: number;
  count: number;
  watched: Record<string, string> | undefined;
  /** The earlier of the cut and `maxDuration`, which the first event fixes. */
  limit: Omit<Walked, "pieces">;
}

/** Event time, then arrival. A window from before the rules were deployed has no rank, and goes first. */
export const comparePieces = (a: Window, b: Window): number =>
  a.start - b.start || (a.piece && b.piece ? compareRanks(a.piece.rank, b.piece.rank) : a.piece ? 1 : b.piece ? -1 : 0);

function begin(limits: SessionLimits, first: number): Open {
  const cut = cutsOf(limits).after(first);
  const longest = first + (limits.maxDuration ?? Infinity);
  const limit: Open["limit"] = cut <= longest ? { end: cut, endedBy: "cut" } : { end: longest, endedBy: "maxDuration" };
  return { pieces: [], last: first, reach: first, count: 0, watched: undefined, limit };
}

const timeLimitOf = ({ limit, reach }: Open): Open["limit"] =>
  limit.end <= reach ? limit : { end: reach, endedBy: "gap" };

function differs(seen: Open["watched"], values: Open["watched"]): boolean {
  if (seen && values) for (const name in values) if (name in seen && seen[name] !== values[name]) return true;
  return false;
}

/** What ends the open session before this piece can join it, if anything does. */
function endBefore(limits: SessionLimits, open: Open, { start, piece }: Window): Open["limit"] | undefined {
  const limit = timeLimitOf(open);
  const touches = start === limit.end && limit.endedBy === "gap" && limits.touching === "merge";
  if (start >= limit.end && !touches) return limit;
  if (piece?.starts) return { end: start, endedBy: "start" };
  return differs(open.watched, piece?.watched) ? { end: start, endedBy: "split" } : undefined;
}

/** The sessions that sorted pieces make, changing nothing. A passive piece that finds no session open is in none. */
export function* walk(limits: SessionLimits, pieces: Window[]): Generator<Walked> {
  // Only a window from before a deploy can hold events past the end that the rules give.
  const close = (open: Open, { end, endedBy }: Open["limit"]) => ({
    pieces: open.pieces,
    end: Math.max(end, open.last),
    endedBy,
  });
  let open: Open | undefined;
  for (const next of pieces) {
    const ending = open && endBefore(limits, open, next);
    if (ending) {
      yield close(open!, ending);
      open = undefined;
    }
    const { passive, watched, ends } = next.piece ?? {};
    if (!open && passive) continue;
    open ??= begin(limits, next.start);
    open.pieces.push(next);
    open.count += next.count;
    open.last = Math.max(open.last, next.last);
    if (!passive) open.reach = Math.max(open.reach, next.end);
    if (watched) open.watched = { ...open.watched, ...watched };
    if (ends || open.count >= (limits.maxEvents ?? Infinity)) {
      yield close(open, { end: open.last, endedBy: ends ? "end" : "maxEvents" });
      open = undefined;
    }
  }
  if (open) yield close(open, timeLimitOf(open));
}
