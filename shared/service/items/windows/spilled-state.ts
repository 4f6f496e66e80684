// When a window's aggregate states grow large, it spills them to a page and starts them afresh. Aggregates merge in
// any order, so spilled states are read only to give a result, or to be merged into fewer pages.

import { Refusal } from "../../../core/base/errors.js";
import type { Definition } from "../../../core/config/plan.js";
import type { Window } from "../../../core/machine/state.js";
import { emptyValues, mergeValues } from "../../../core/machine/window.js";
import { crowdedLevel } from "../pages/paged-list.js";
import type { PageRef, Pages } from "../pages/pages.js";
import { alignValues, spilledRefs } from "./window-codec.js";

const MERGED_AT_ONCE = 16;

export async function readSpilledStates(definition: Definition, pages: Pages, refs: PageRef[]): Promise<unknown[][]> {
  return (await pages.read(refs)).map(({ items, layout = [] }) => alignValues(definition, items, layout).values);
}

function spill(definition: Definition, pages: Pages, window: Window, values: unknown[], level: number): PageRef {
  const bounds = { from: window.first, to: window.first, due: Infinity, clockDue: Infinity };
  return pages.create({ layout: definition.signatures, items: values, pages: [] }, bounds, level);
}

const emptyAfter = ({ aggregates }: Definition, values: unknown[]) =>
  aggregates.map((aggregate, at) => (aggregate.emptyAfter ? aggregate.emptyAfter(values[at]) : aggregate.init()));

export async function spillValues(
  definition: Definition,
  pages: Pages,
  window: Window,
  maxBytes: number,
): Promise<void> {
  if (window.endpoint) return;
  const size = JSON.stringify(window.values).length;
  // Many aggregates are large even when empty, and moving those out would gain nothing.
  if (size > maxBytes && size > 2 * JSON.stringify(emptyAfter(definition, window.values)).length) {
    window.spilled = [...spilledRefs(window), spill(definition, pages, window, window.values, 0)];
    window.values = emptyAfter(definition, window.values);
  }
  try {
    await compact(definition, pages, window);
  } catch (error) {
    // A user's merge that throws is reported when the window gives its result.
    if (!(error instanceof Refusal)) throw error;
  }
}

async function compact(definition: Definition, pages: Pages, window: Window): Promise<void> {
  for (let crowd = crowdedLevel(spilledRefs(window)); crowd; crowd = crowdedLevel(spilledRefs(window))) {
    const [level, refs] = crowd;
    const group = refs.slice(0, MERGED_AT_ONCE);
    const spilled = await readSpilledStates(definition, pages, group);
    const merged = spilled.reduce((all, one) => mergeValues(definition, all, one), emptyValues(definition));
    window.values = mergeValues(definition, window.values, emptyAfter(definition, merged));
    const kept = spilledRefs(window).filter((ref) => !group.includes(ref));
    window.spilled = [...kept, spill(definition, pages, window, merged, level + 1)];
    for (const ref of group) pages.release(ref);
  }
}
