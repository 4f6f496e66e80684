import { maxOf } from "../../../core/base/collections.js";
import type { Definition } from "../../../core/config/plan.js";
import type { Window } from "../../../core/machine/state.js";
import type { PagedList } from "../pages/paged-list.js";
import type { Pages } from "../pages/pages.js";
import { spillValues } from "./spilled-state.js";

/** Moves out of the head whatever of its windows would make each write costly. Sizes are in bytes. */
export async function pageWindows(
  { definition, windows, pages }: { definition: Definition; windows: PagedList<Window>; pages: Pages },
  sizes: { values: number; coldWindows: number; page: number },
): Promise<void> {
  for (const window of windows.items) await spillValues(definition, pages, window, sizes.values);
  const newest = maxOf(windows.items, ({ last }) => last);
  // A cold window is one that the next event is unlikely to change. No event ever changes another's fragment.
  const isCold = ({ end, fragment, count }: Window) => (fragment ? count === 1 : end < newest);
  windows.moveToPages(isCold, sizes.coldWindows, sizes.page);
  windows.moveToPages(() => true, sizes.page, sizes.page);
}
