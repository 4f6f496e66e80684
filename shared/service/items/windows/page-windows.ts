// Moves windows and their large states out of the head, so that a write stays cheap. Call it before encoding the head.

import { maxOf } from "../../../core/base/collections.js";
import type { Definition } from "../../../core/config/plan.js";
import type { Summary, Window } from "../../../core/machine/state.js";
import type { PagedList } from "../pages/paged-list.js";
import type { Pages } from "../pages/pages.js";
import { spillValues } from "./spilled-state.js";

interface Lists {
  definition: Definition;
  windows: PagedList<Window>;
  summaries: PagedList<Summary>;
  pages: Pages;
}

export async function pageWindows(
  { definition, windows, summaries, pages }: Lists,
  sizes: { values: number; coldWindows: number; page: number },
): Promise<void> {
  for (const list of [windows, summaries]) {
    for (const window of list.items) await spillValues(definition, pages, window, sizes.values);
    const newest = maxOf(list.items, ({ last }) => last);
    // A cold window is one that the next event is unlikely to change. No event ever changes another's fragment.
    const isCold = ({ end, fragment, count }: Window) => (fragment ? count === 1 : end < newest);
    list.moveToPages(isCold, sizes.coldWindows, sizes.page);
    list.moveToPages(() => true, sizes.page, sizes.page);
  }
}
