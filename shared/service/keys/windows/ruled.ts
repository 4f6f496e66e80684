import { minOf } from "../../../core/base/collections.js";
import { horizonOf, sessionsOf } from "../../../core/machine/ruled.js";
import type { Window } from "../../../core/machine/state.js";
import { sealsAt } from "../../../core/machine/timers.js";
import type { Head } from "../../items/head.js";
import { PAGES_PER_STEP } from "../../items/pages/paged-list.js";
import type { PageRef } from "../../items/pages/pages.js";

/**
 * Readies a ruled key for a walk, and answers with the end of the last session that is due. Pages that the walk will
 * use up are opened. Later ones that the watermark has reached are only read, since opening one rewrites it.
 */
export async function openPieces({ windows, state, target: { definition } }: Head, watermark: number): Promise<number> {
  // With every piece at hand a walk costs nothing, and it finds a later time for the timer.
  if (windows.refs.length === 0) state.walkDue = undefined;
  if ((state.walkDue ?? -Infinity) > watermark) return -Infinity;

  const isSettled = ({ from }: PageRef) => from < horizonOf(definition, watermark);
  // Where a user's `merge` throws nothing folds, so a step that took only some pages would never get further.
  await windows.openInOrder(
    isSettled,
    definition.aggregates.some(({ fallible }) => fallible) ? Infinity : PAGES_PER_STEP,
  );
  const isBehind = windows.refs.some(isSettled);

  const readAhead = async () => {
    const pieces: Window[] = [];
    let knownTo = Infinity;
    const isNeeded = ({ from }: PageRef) => {
      const needed = !isBehind && sealsAt(definition, from) <= watermark;
      if (!needed) knownTo = Math.min(knownTo, from);
      return needed;
    };
    await windows.visitPages(isNeeded, (piece) => pieces.push(piece));
    state.elsewhere = { pieces, knownTo };
  };
  await readAhead();
  const dueTo = sessionsOf(definition, { ...state, windows: windows.items }, watermark).due.at(-1)?.end ?? -Infinity;
  if (minOf(windows.refs, ({ from }) => from) <= dueTo) {
    await windows.open(({ from }) => from <= dueTo);
    await readAhead();
  }
  return dueTo;
}
