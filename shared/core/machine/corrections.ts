// The results of ruled sessions that are reported before they are sealed. Promises that when a result is replaced, all
// the sessions that now hold its events are reported in the same step. The caller must have updated the summaries, and
// must open them all if one that is open has `isSplit`.

import { union } from "es-toolkit";
import { compareRanks } from "../aggregates/rank.js";
import { bisect, groupBy, maxOf } from "../base/collections.js";
import type { EndedBy, Timing } from "../base/outputs.js";
import type { Definition } from "../config/plan.js";
import { emit } from "./emit.js";
import { isHistoryNew, type OwnHistory, unsealedHistories } from "./history.js";
import type { KeyState, Moment, Sink, Summary, Unopened, Window } from "./state.js";
import { rankOfFragment } from "./summaries.js";
import { timingDue } from "./timers.js";

export const compareSummaries = (a: Summary, b: Summary): number =>
  compareRanks(a.summary.firstRank, b.summary.firstRank);

/** Gives the results that are due. `replaced` are the ids that sessions sealed in this step have replaced. */
export function reportSummaries(
  definition: Definition,
  state: KeyState,
  replaced: string[],
  now: Moment,
  sink: Sink,
  { copies, unseenFrom }: Unopened<Summary>,
): void {
  const { summaries = [] } = state;
  const isTriggered = (summary: Summary) => summary.start < unseenFrom && timingDue(definition, summary, now);
  const triggered = sink.isOutOfTime?.() ? [] : summaries.filter(isTriggered);
  if (triggered.length === 0 && replaced.length === 0) return;
  const due = withOtherHalves(summaries, triggered, replaced).sort(compareSummaries);
  const last = due.at(-1);
  const histories =
    last &&
    definition.history &&
    unsealedHistories(definition, state, [...summaries, ...copies].sort(compareSummaries), last, sink);

  const mustFinish = due.some(({ summary }) => summary.isSplit);
  for (const window of due) {
    if (!mustFinish && sink.isOutOfTime?.()) break;
    const timing = timingDue(definition, window, now) ?? (window.complete ? "late" : "early");
    window.complete = timing !== "early";
    window.summary.isSplit = false;
    const endedBy = window.complete ? window.summary.endedBy : undefined;
    emit(definition, state.key, window, { timing, sealed: false, endedBy, history: histories?.get(window) }, sink);
  }
}

/** `triggered`, and every summary that shares a result to replace with one of them or with `replaced`, at any remove. */
function withOtherHalves(summaries: Summary[], triggered: Summary[], replaced: string[]): Summary[] {
  const claims = summaries.flatMap((window) =>
    window.summary.isSplit ? (window.replaces ?? []).map((id) => ({ id, window })) : [],
  );
  if (claims.length === 0) return triggered;
  const claimsOn = groupBy(claims, ({ id }) => id);
  const due = new Set(triggered);
  // A set's iterator also visits what is added on the way.
  const ids = new Set([...replaced, ...triggered.flatMap(({ replaces = [] }) => replaces)]);
  for (const id of ids) {
    for (const { window } of claimsOn.get(id) ?? []) {
      due.add(window);
      for (const other of window.replaces ?? []) ids.add(other);
    }
  }
  return [...due];
}

/**
 * Hands the results of its summaries to a session that is being sealed, drops the summaries, and answers with the
 * timing of the result that it must give: none if its latest still holds. `next` is the next session's first fragment.
 */
export function takeOverSummaries(
  definition: Definition,
  { summaries }: KeyState,
  session: Window,
  { endedBy, history, next }: { endedBy: EndedBy; history: OwnHistory | undefined; next: Window | undefined },
): Timing | undefined {
  if (!summaries?.length) return "on_time";
  const isLater = ({ start, summary }: Summary) =>
    start > session.last || (next !== undefined && compareRanks(summary.firstRank, rankOfFragment(next)) >= 0);
  // There is just one, unless a deploy has stopped the corrections and the summaries have since fallen behind.
  const own = summaries.splice(0, bisect(summaries, isLater));
  const [first] = own;
  if (!first) return "on_time";

  const results = maxOf(own, ({ results }) => results);
  if (results > 0) {
    session.summary = { ...first.summary, firstRank: rankOfFragment(session) };
    session.results = Math.max(session.results, results);
    session.replaces = union(
      session.replaces ?? [],
      own.flatMap(({ replaces = [] }) => replaces),
    );
  }
  if (!own.every(({ complete }) => complete)) return "on_time";
  const isSame = first.count === session.count && first.end === session.end && first.summary.endedBy === endedBy;
  const stands = own.length === 1 && isSame && first.pending === 0 && !first.partial;
  return stands && !isHistoryNew(definition, first, history) ? undefined : "late";
}
