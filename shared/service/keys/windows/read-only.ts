// What the machine needs to see but will not change. Reading a page is far cheaper than opening it, since a page that
// is opened must be written again.

import { mapConcurrently } from "../../../core/base/collections.js";
import type { Unopened, Window } from "../../../core/machine/state.js";
import type { PagedList } from "../../items/pages/paged-list.js";
import type { PageRef } from "../../items/pages/pages.js";
import { readSpilledStates } from "../../items/windows/spilled-state.js";
import { spilledRefs } from "../../items/windows/window-codec.js";
import type { PagedKey } from "./paged-key.js";

export async function readCopies<W extends Window>(
  list: PagedList<W>,
  isNeeded: (ref: PageRef) => boolean,
): Promise<Unopened<W>> {
  const copies: W[] = [];
  let unseenFrom = Infinity;
  await list.visitPages(
    (ref) => {
      if (isNeeded(ref)) return true;
      unseenFrom = Math.min(unseenFrom, ref.from);
      return false;
    },
    (window) => copies.push(window),
  );
  return { copies, unseenFrom };
}

/** Answers with a look-up of the spilled states of these windows, and of any window that they merge into. */
export async function readSpilled(
  { definition, pages }: PagedKey,
  windows: Window[],
): Promise<(window: Window) => unknown[][]> {
  const spilled = windows.map(spilledRefs).filter((refs) => refs.length > 0);
  const read = (await mapConcurrently(spilled, 16, (refs) => readSpilledStates(definition, pages, refs))).flat();
  const states = new Map(spilled.flat().map((ref, at) => [ref, read[at]]));
  return (window) =>
    spilledRefs(window).map((ref) => {
      const values = states.get(ref);
      if (!values) throw new Error(`The spilled state ${ref.token} of a window that is due was not read.`);
      return values;
    });
}
