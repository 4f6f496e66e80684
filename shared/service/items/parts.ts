import { Refusal } from "../../core/base/errors.js";
import type { Rules } from "../../core/config/plan.js";
import type { Window } from "../../core/machine/state.js";
import { emptyValues, mergeValues } from "../../core/machine/window.js";
import type { PageRef, Pages } from "./pages.js";
import { crowdedLevel } from "./shelf.js";
import { alignValues, partRefs } from "./window-codec.js";

// A window whose aggregate states grow large moves them to a page, a part, and starts them afresh.
// Aggregates merge in any order, so parts are read only to give a result, or to be merged into fewer.

const MERGED_AT_ONCE = 16;

export async function readParts(rules: Rules, pages: Pages, refs: PageRef[]): Promise<unknown[][]> {
  return (await pages.read(refs)).map(({ items, layout = [] }) => alignValues(rules, items, layout).values);
}

function createPart(rules: Rules, pages: Pages, window: Window, values: unknown[], level: number): PageRef {
  const bounds = { from: window.first, to: window.first, due: Infinity, clockDue: Infinity };
  return pages.create({ layout: rules.signatures, items: values, pages: [] }, bounds, level);
}

const emptyAfter = ({ aggregates }: Rules, values: unknown[]) =>
  aggregates.map((aggregate, at) => (aggregate.emptyAfter ? aggregate.emptyAfter(values[at]) : aggregate.init()));

export async function spillValues(rules: Rules, pages: Pages, window: Window, maxBytes: number): Promise<void> {
  if (window.mark) return;
  const size = JSON.stringify(window.values).length;
  // Many aggregates are large even when empty, and moving those out would gain nothing.
  if (size > maxBytes && size > 2 * JSON.stringify(emptyAfter(rules, window.values)).length) {
    window.parts = [...partRefs(window), createPart(rules, pages, window, window.values, 0)];
    window.values = emptyAfter(rules, window.values);
  }
  try {
    await compact(rules, pages, window);
  } catch (error) {
    // A user's merge that throws is reported when the window gives its result.
    if (!(error instanceof Refusal)) throw error;
  }
}

async function compact(rules: Rules, pages: Pages, window: Window): Promise<void> {
  for (let crowd = crowdedLevel(partRefs(window)); crowd; crowd = crowdedLevel(partRefs(window))) {
    const group = crowd.slice(0, MERGED_AT_ONCE);
    const parts = await readParts(rules, pages, group);
    const merged = parts.reduce((all, part) => mergeValues(rules, all, part), emptyValues(rules));
    window.values = mergeValues(rules, window.values, emptyAfter(rules, merged));
    const kept = partRefs(window).filter((ref) => !group.includes(ref));
    window.parts = [...kept, createPart(rules, pages, window, merged, group[0]!.level + 1)];
    for (const ref of group) pages.release(ref);
  }
}
