// To report a ruled session before it is sealed, a key keeps a summary of each session beside its fragments. Most
// events only add to a summary. One that may move a boundary has the fragments from its session on walked again, and
// each session that comes of that inherits the results of the summaries with which it shares events.
//
//   fragments    0   4   8          a straggler at 4 ends its session
//   before       [-------]  A
//   after        [---]   [] each with A to replace
//
// Promises that the summaries are the sessions that a walk of all the fragments would give. The caller must update them
// after adding fragments and before anything is folded, with every summary open that ends at or after `changedFrom`.

import { attempt, isEmptyObject, union } from "es-toolkit";
import { compareRanks, type Rank, TIE_STEPS } from "../aggregates/rank.js";
import { bisect, maxOf, minOf } from "../base/collections.js";
import { digest } from "../base/hash.js";
import type { Definition } from "../config/plan.js";
import type { SessionLimits } from "../windows/session-limits.js";
import type { Ruled } from "./kinds.js";
import { collapse } from "./outline.js";
import type { KeyState, Moment, Summary, Window } from "./state.js";
import { completesAt } from "./timers.js";
import { compareFragments, type Walked, walk } from "./walk.js";
import { emptyWindow } from "./window.js";

/**
 * A summary names its fragments by this, so it is rounded as storing would round it. A window from before the rules
 * were deployed has no event's rank, and goes first.
 */
export function rankOfFragment({ start, fragment }: Window): Rank {
  const [time = start, sentAt = -1, position = 0, tie = 0] = fragment?.rank ?? [];
  return [time, sentAt, position, Math.round(Number(tie) * TIE_STEPS) / TIE_STEPS];
}

const hashes = new WeakMap<SessionLimits, string>();

function hashOf(limits: SessionLimits): string {
  const hash = hashes.get(limits) ?? digest(JSON.stringify(limits), 4);
  hashes.set(limits, hash);
  return hash;
}

/** The time from which the summaries may be out of date: Infinity if they are not. */
export function changedFrom({ corrects, session }: Ruled<Definition>, state: Omit<KeyState, "windows">): number {
  if (!corrects) return Infinity;
  return state.summarizedUnder === hashOf(session) ? minOf(state.unsummarized ?? [], ({ start }) => start) : -Infinity;
}

/** What is left to do once the events that move no boundary are in their summaries. */
export interface Rewalk {
  /** The walk needs every fragment from this time on. */
  from: number;
  fromRank: Rank;
  /** The place of the first summary that may change. */
  at: number;
  /** Whether that summary ends before `fromRank`, and so can stand in for its own fragments. */
  isContinued: boolean;
}

/** For a key that is all in memory. A caller with pages takes the two steps itself, and reads pages in between. */
export function updateSummaries(definition: Ruled<Definition>, state: KeyState, now: Moment): void {
  const plan = planRewalk(definition, state);
  if (!plan) return;
  const fragments = state.windows.slice(bisect(state.windows, ({ start }) => start >= plan.from));
  rewalk(definition, state, plan, fragments, now, () => []);
}

export function planRewalk(definition: Ruled<Definition>, state: KeyState): Rewalk | undefined {
  if (!definition.corrects && state.summarizedUnder) state.summarizedUnder = undefined;
  const from = changedFrom(definition, state);
  if (from === Infinity) return undefined;
  if (from === -Infinity) return { from, fromRank: [from], at: 0, isContinued: false };

  const { summaries = [], unsummarized = [] } = state;
  for (const [done, fragment] of unsummarized.sort(compareFragments).entries()) {
    const rank = rankOfFragment(fragment);
    const after = bisect(summaries, ({ summary }) => compareRanks(summary.firstRank, rank) > 0);
    const before = summaries[after - 1];
    const isInside = before !== undefined && compareRanks(rank, before.summary.lastRank) < 0;
    if (isInside && movesNoBoundary(definition.session, before, fragment)) {
      addFragments(definition, before, [fragment], () => []);
      before.since = before.pending > 0 ? Math.min(before.since, fragment.since) : fragment.since;
      before.pending++;
      continue;
    }
    state.unsummarized = unsummarized.slice(done);
    if (isInside) return { from: before.start, fromRank: before.summary.firstRank, at: after - 1, isContinued: false };
    const isContinued = before !== undefined && before.end >= fragment.start;
    return { from: fragment.start, fromRank: rank, at: isContinued ? after - 1 : after, isContinued };
  }
  state.unsummarized = undefined;
  return undefined;
}

/** Of an event that lies between a session's first and last. */
function movesNoBoundary({ maxEvents = Infinity }: SessionLimits, { count, summary }: Summary, event: Window): boolean {
  const { starts, ends, passive, watched = {} } = event.fragment ?? {};
  const isWatchedAlike = Object.entries(watched).every(([name, value]) => summary.watched?.[name] === value);
  return !starts && !ends && isWatchedAlike && count + 1 < maxEvents && (passive || event.end <= summary.gapEnd);
}

type SpilledStatesOf = (fragment: Window) => unknown[][];

/** `fragments` are in order, and may be copies. */
export function rewalk(
  definition: Ruled<Definition>,
  state: KeyState,
  { fromRank, at, isContinued }: Rewalk,
  fragments: Window[],
  now: Moment,
  spilledStatesOf: SpilledStatesOf,
): void {
  const summaries = state.summaries ?? [];
  const old = summaries.splice(at);
  const added = new Set(state.unsummarized);
  const arrivedAt = added.size > 0 ? minOf(added, ({ since }) => since) : now.clock;
  const continued = isContinued ? old[0] : undefined;
  const standIn = continued && standInFor(continued);
  const ahead = fragments.filter((fragment) => compareRanks(fromRank, rankOfFragment(fragment)) <= 0);
  const sessions = [...walk(definition.session, standIn ? [standIn, ...ahead] : ahead)];

  for (const [session, forerunners, isSplit] of withForerunners(sessions, old)) {
    const [first] = session.fragments;
    const [forerunner] = forerunners;
    const newEvents = session.fragments.filter((fragment) => added.has(fragment)).length;
    const whole = collapse(session.fragments, first);
    const hasSameEvents =
      forerunner !== undefined &&
      forerunners.length === 1 &&
      newEvents === 0 &&
      forerunner.count === whole.count &&
      compareRanks(forerunner.summary.firstRank, rankOfFragment(first)) === 0;
    if (hasSameEvents && forerunner.end === session.end && forerunner.summary.endedBy === session.endedBy) {
      summaries.push(forerunner);
      continue;
    }

    // A session that a straggler has just opened behind the watermark is too late for an on-time result.
    const wasComplete = forerunner ? forerunners.every(({ complete }) => complete) : added.has(first);
    const kept = hasSameEvents ? forerunner : first === standIn ? continued : undefined;
    const window = kept ? { ...kept } : emptyWindow(definition, first, first.first);
    const unmerged = hasSameEvents ? [] : session.fragments.filter((fragment) => fragment !== standIn);
    addFragments(definition, window, unmerged, spilledStatesOf);
    // A fragment has results of its own only if it was a plain session before the rules were deployed.
    inheritResults(window, [...forerunners, ...unmerged.filter(({ results }) => results > 0)], newEvents, arrivedAt);

    const last = session.fragments.at(-1) ?? first;
    const watched = whole.fragment?.watched;
    summaries.push({
      ...window,
      end: session.end,
      complete: wasComplete && completesAt(definition, session.end) <= now.watermark,
      summary: {
        firstRank: rankOfFragment(first),
        lastRank: continued && last === standIn ? continued.summary.lastRank : rankOfFragment(last),
        gapEnd: whole.end,
        watched: isEmptyObject(watched) ? undefined : watched,
        endedBy: session.endedBy,
        isSplit,
      },
    });
  }
  state.summaries = summaries;
  state.summarizedUnder = hashOf(definition.session);
  state.unsummarized = undefined;
}

function standInFor({ summary, ...window }: Summary): Window {
  const { firstRank: rank, gapEnd, watched, endedBy } = summary;
  return { ...window, end: gapEnd, fragment: { rank, watched, ends: endedBy === "end" } };
}

/** Gives each session the old summaries with events from its own first to the next session's. Both are in order. */
function* withForerunners(
  sessions: Walked[],
  old: Summary[],
): Generator<[session: Walked, forerunners: Summary[], isSplit: boolean]> {
  let taken = 0;
  let shared: Summary | undefined;
  for (const [at, session] of sessions.entries()) {
    const next = sessions[at + 1]?.fragments[0];
    const isBeforeNext = (rank: Rank) => !next || compareRanks(rank, rankOfFragment(next)) < 0;
    const upTo = bisect(old, ({ summary }) => !isBeforeNext(summary.firstRank));
    const forerunners = [...(shared ? [shared] : []), ...old.slice(taken, upTo)];
    const latest = forerunners.at(-1);
    const goesOn = latest && !isBeforeNext(latest.summary.lastRank) ? latest : undefined;
    const isSplit = Boolean(shared?.replaces || goesOn?.replaces) || forerunners.some(({ summary }) => summary.isSplit);
    yield [session, forerunners, isSplit];
    [taken, shared] = [upTo, goesOn];
  }
}

/** Leaves the fragments as they are. An aggregate whose `merge` throws goes without, and is named in `partial`. */
function addFragments(
  definition: Definition,
  into: Window,
  fragments: Window[],
  spilledStatesOf: SpilledStatesOf,
): void {
  for (const fragment of fragments) {
    const missed = [...(fragment.partial ?? [])];
    for (const values of [...(fragment.spilled ? spilledStatesOf(fragment) : []), fragment.values]) {
      into.values = definition.aggregates.map(({ name, fallible, merge }, at) => {
        if (!fallible) return merge(into.values[at], values[at]);
        const [error, merged] = attempt(() => merge(into.values[at], values[at]));
        if (error) missed.push(name);
        return error ? into.values[at] : merged;
      });
    }
    if (missed.length > 0) into.partial = union(into.partial ?? [], missed);
    into.last = Math.max(into.last, fragment.last);
    into.count += fragment.count;
  }
}

/** A session that has only been shortened has no new event, but counts one, so that its triggers see the change. */
function inheritResults(window: Window, forerunners: Window[], newEvents: number, arrivedAt: number): void {
  const unreported = forerunners.filter(({ pending }) => pending > 0);
  const pending = unreported.reduce((total, { pending }) => total + pending, newEvents);
  const replaces = [...new Set(forerunners.flatMap(({ replaces = [] }) => replaces))];
  window.pending = Math.min(window.count, Math.max(1, pending));
  window.since = Math.min(
    arrivedAt,
    minOf(unreported, ({ since }) => since),
  );
  window.results = Math.max(
    0,
    maxOf(forerunners, ({ results }) => results),
  );
  window.replaces = replaces.length > 0 ? replaces : undefined;
}
