// Opens the fragments of ruled sessions, and their summaries if the key has any. A session that is due is opened whole.
// Fragments are settled once no straggler can precede them, and a step opens a bounded number of their pages to fold.

import { minOf } from "../../../core/base/collections.js";
import type { Definition } from "../../../core/config/plan.js";
import type { Ruled } from "../../../core/machine/kinds.js";
import { horizonOf, sessionsOf } from "../../../core/machine/ruled.js";
import { ALL_OPEN, type Unopened } from "../../../core/machine/state.js";
import { sealingWatermark, sealsAt } from "../../../core/machine/timers.js";
import { PAGES_PER_STEP } from "../../items/pages/paged-list.js";
import type { PageRef } from "../../items/pages/pages.js";
import type { Opener, PagedKey } from "./paged-key.js";
import { readCopies } from "./read-only.js";
import { openSummaries, updatePagedSummaries } from "./summaries.js";

export const openRuled: Opener<Ruled<Definition>> = async (key, now, purpose) => {
  await updatePagedSummaries(key, now);
  const { unopened, sealsTo, isBehind } = await openFragments(key, now.watermark);
  const summaries = await openSummaries(key, now, { sealsTo, isBehind, isSweep: purpose.kind === "sweep" });
  return {
    unopened: { ...unopened, summaries: summaries.unopened },
    reported: [...key.windows.items.filter(({ start }) => start <= sealsTo), ...summaries.reported],
  };
};

interface OpenedFragments {
  unopened: Unopened;
  /** The end of the last session that this step will seal. */
  sealsTo: number;
  /** Whether settled pages are left for a later step. */
  isBehind: boolean;
}

/** Opens the pages whose fragments a walk will seal or fold, and reads later ones to find where those sessions end. */
async function openFragments(
  { definition, windows, state }: PagedKey<Ruled<Definition>>,
  trueWatermark: number,
): Promise<OpenedFragments> {
  const watermark = sealingWatermark(definition, state, trueWatermark);
  // With no pages a walk costs nothing, and it may find a later time for the timer.
  if (windows.refs.length === 0) state.walkDue = undefined;
  if ((state.walkDue ?? -Infinity) > watermark) return { unopened: ALL_OPEN, sealsTo: -Infinity, isBehind: false };

  const isSettled = ({ from }: PageRef) => from < horizonOf(definition, watermark);
  // Where a user's `merge` throws nothing folds, so a step that took only some pages would never get further.
  const limit = definition.aggregates.some(({ fallible }) => fallible) ? Infinity : PAGES_PER_STEP;
  await windows.openInOrder(isSettled, limit);
  const isBehind = windows.refs.some(isSettled);
  const isNeeded = ({ from }: PageRef) => !isBehind && sealsAt(definition, from) <= watermark;

  let unopened = await readCopies(windows, isNeeded);
  const sealsTo = sessionsOf(definition, windows.items, watermark, unopened).due.at(-1)?.end ?? -Infinity;
  if (minOf(windows.refs, ({ from }) => from) <= sealsTo) {
    await windows.open(({ from }) => from <= sealsTo);
    unopened = await readCopies(windows, isNeeded);
  }
  return { unopened, sealsTo, isBehind };
}
