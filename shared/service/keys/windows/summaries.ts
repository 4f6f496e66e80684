// A summary is a ruled session as its fragments make it so far, kept so that it can be reported before it is sealed.
// In each step call `updatePagedSummaries` first, and `openSummaries` once the fragments are open.

import type { Definition } from "../../../core/config/plan.js";
import { compareSummaries } from "../../../core/machine/corrections.js";
import type { Ruled } from "../../../core/machine/kinds.js";
import { ALL_OPEN, type Moment, type Summary, type Unopened } from "../../../core/machine/state.js";
import { changedFrom, planRewalk, rewalk } from "../../../core/machine/summaries.js";
import { timingDue } from "../../../core/machine/timers.js";
import { compareFragments } from "../../../core/machine/walk.js";
import { PAGES_PER_STEP } from "../../items/pages/paged-list.js";
import { isDueAt, type PagedKey, stateOf, withState } from "./paged-key.js";
import { readCopies, readSpilled } from "./read-only.js";

/** Remakes the summaries from the earliest new event on. So an event that comes in order reads no page. */
export async function updatePagedSummaries(key: PagedKey<Ruled<Definition>>, now: Moment): Promise<void> {
  const { definition, windows, summaries, state } = key;
  const from = changedFrom(definition, state);
  if (from === Infinity) return;
  await summaries.open(({ to }) => to >= from);
  summaries.items.sort(compareSummaries);
  const plan = planRewalk(definition, stateOf(key));
  if (!plan) return;

  const { copies } = await readCopies(windows, ({ to }) => to >= plan.from);
  const fragments = [...windows.items, ...copies].filter(({ start }) => start >= plan.from).sort(compareFragments);
  const spilledStatesOf = await readSpilled(key, fragments);
  withState(key, (whole) => rewalk(definition, whole, plan, fragments, now, spilledStatesOf));
}

/** Opens the summaries that this step will seal or report. With a history, it also reads those before them. */
export async function openSummaries(
  { definition, summaries }: PagedKey,
  now: Moment,
  { sealsTo, isBehind, isSweep }: { sealsTo: number; isBehind: boolean; isSweep: boolean },
): Promise<{ unopened: Unopened<Summary>; reported: Summary[] }> {
  if (summaries.isEmpty) return { unopened: ALL_OPEN, reported: [] };
  await summaries.open(({ from }) => from <= sealsTo);
  if (isSweep && !isBehind) await summaries.open(isDueAt(now), PAGES_PER_STEP);
  const isSplit = summaries.items.some(({ summary }) => summary.isSplit);
  if (isSplit) await summaries.open(() => true);
  summaries.items.sort(compareSummaries);
  if (isSplit) return { unopened: ALL_OPEN, reported: summaries.items };

  const due = summaries.items.filter((summary) => timingDue(definition, summary, now));
  if (!definition.history) return { unopened: ALL_OPEN, reported: due };
  // While older sessions wait to be sealed, report nothing: the history would need a read of them all.
  if (isBehind) return { unopened: { copies: [], unseenFrom: -Infinity }, reported: [] };
  const upTo = due.at(-1)?.start ?? -Infinity;
  const unopened = await readCopies(summaries, ({ from }) => from <= upTo);
  return { unopened, reported: [...summaries.items, ...unopened.copies].filter(({ start }) => start <= upTo) };
}
