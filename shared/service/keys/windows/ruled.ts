import { minOf } from "../../../core/base/collections.js";
import type { Definition } from "../../../core/config/plan.js";
import type { Ruled } from "../../../core/machine/kinds.js";
import { horizonOf, sessionsOf } from "../../../core/machine/ruled.js";
import { ALL_OPEN, type Unopened, type Window } from "../../../core/machine/state.js";
import { sealingWatermark, sealsAt } from "../../../core/machine/timers.js";
import { PAGES_PER_STEP } from "../../items/pages/paged-list.js";
import type { PageRef } from "../../items/pages/pages.js";
import type { Opener, PagedKey } from "./paged-key.js";

/**
 * Opens the pages whose fragments a walk will seal or fold. The walk also needs later fragments, to find where those
 * sessions end. Their pages are only read, since a page that is opened must be written again.
 */
export const openRuled: Opener<Ruled<Definition>> = async (key, now) => {
  const { definition, windows, state } = key;
  const watermark = sealingWatermark(definition, state, now.watermark);
  // With no pages a walk costs nothing, and it may find a later time for the timer.
  if (windows.refs.length === 0) state.walkDue = undefined;
  if ((state.walkDue ?? -Infinity) > watermark) return { unopened: ALL_OPEN, mayReport: () => false };

  const isSettled = ({ from }: PageRef) => from < horizonOf(definition, watermark);
  // Where a user's `merge` throws nothing folds, so a step that took only some pages would never get further.
  const limit = definition.aggregates.some(({ fallible }) => fallible) ? Infinity : PAGES_PER_STEP;
  await windows.openInOrder(isSettled, limit);
  const isBehind = windows.refs.some(isSettled);
  const isNeeded = ({ from }: PageRef) => !isBehind && sealsAt(definition, from) <= watermark;

  let unopened = await readAhead(key, isNeeded);
  const dueTo = sessionsOf(definition, windows.items, watermark, unopened).due.at(-1)?.end ?? -Infinity;
  if (minOf(windows.refs, ({ from }) => from) <= dueTo) {
    await windows.open(({ from }) => from <= dueTo);
    unopened = await readAhead(key, isNeeded);
  }
  return { unopened, mayReport: ({ start }) => start <= dueTo };
};

async function readAhead({ windows }: PagedKey, isNeeded: (ref: PageRef) => boolean): Promise<Unopened> {
  const copies: Window[] = [];
  let unseenFrom = Infinity;
  await windows.visitPages(
    (ref) => {
      if (isNeeded(ref)) return true;
      unseenFrom = Math.min(unseenFrom, ref.from);
      return false;
    },
    (fragment) => copies.push(fragment),
  );
  return { copies, unseenFrom };
}
