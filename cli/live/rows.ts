import { partition, uniqBy } from "es-toolkit";
import type { OpenWindow } from "../../shared/client/inspect.js";
import { digest } from "../../shared/core/base/hash.js";
import type { Key } from "../../shared/core/base/outputs.js";
import { keyLabels } from "../pages/key-labels.js";
import { type Extent, supersede, type WindowRules } from "../pages/standing-windows.js";
import { clipped, keyText } from "../pages/words.js";
import { barOf, keyId, type PipelineResults } from "./pipeline-results.js";
import type { Bar, PipelineState, Row } from "./state.js";

export const KEYS_SHOWN = 12;
const WINDOWS_SHOWN = 100;
const LABEL_LENGTH = 40;

const inReadingOrder = new Intl.Collator("en", { numeric: true }).compare;

export const isFoundBy = (search: string, key: string): boolean => key.toLowerCase().includes(search.toLowerCase());

/** A key's reported windows, with the unsealed ones as they are now. */
function barsOf(reported: Bar[], unsealed: OpenWindow[], rules: WindowRules): Bar[] {
  const boundsOf = ({ start, end }: Extent) => `${start} ${end}`;
  // The table does not mark a session with rules as complete, but its result does.
  const completed = new Set(reported.filter(({ state, final }) => state === "sealed" && !final).map(boundsOf));
  const bars = unsealed.map((window): Bar => {
    const bar = barOf(window, "open");
    const isComplete = window.state === "complete" || (rules.session?.isRuled && completed.has(boundsOf(bar)));
    // As if final, since one never gives way to another, such as a pair's start at the same instant.
    return { ...bar, state: isComplete ? "complete" : "open", final: true };
  });
  return supersede(reported, bars, rules);
}

export interface RowSources {
  results: PipelineResults;
  openKeys: Key[];
  openWindowsOf(key: Key): Promise<OpenWindow[]>;
}

/**
 * Chooses the keys to show, each with its open and its reported windows. First comes the very key searched for, then
 * the favoured ones, the open ones, and those with the newest results.
 */
export async function chooseRows(
  { results, openKeys, openWindowsOf }: RowSources,
  { search, favoured }: { search: string; favoured: Key[] },
): Promise<Pick<PipelineState, "keys" | "found" | "rows">> {
  // Timers come in an order that each event changes, and the rows should stay.
  const all = uniqBy([...openKeys.toSorted(), ...results.keys], keyId);
  const found = all.filter((key) => isFoundBy(search, keyText(key)));
  const favouredIds = new Set(favoured.map(keyId));
  const [exact, others] = partition(found, (key) => keyText(key) === search);
  const shown = [...exact, ...partition(others, (key) => favouredIds.has(keyId(key))).flat(1)]
    .slice(0, KEYS_SHOWN)
    .sort((a, b) => inReadingOrder(keyText(a), keyText(b)));

  const labels = keyLabels(shown.map(keyText), LABEL_LENGTH);
  const rows = shown.map(async (key, at): Promise<Row> => {
    const bars = barsOf(results.windowsOf(key), await openWindowsOf(key), results.rules);
    return {
      id: digest(keyId(key), 12),
      key: clipped(keyText(key)),
      label: labels[at]!,
      windows: bars.length,
      bars: bars.slice(-WINDOWS_SHOWN),
    };
  });
  return { keys: all.length, found: found.length, rows: await Promise.all(rows) };
}
