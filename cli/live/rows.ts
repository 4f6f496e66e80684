import { partition, uniqBy } from "es-toolkit";
import type { OpenWindow } from "../../shared/client/inspect.js";
import { digest } from "../../shared/core/base/hash.js";
import type { Key } from "../../shared/core/base/outputs.js";
import { keyLabels } from "../pages/key-labels.js";
import { supersede } from "../pages/standing-windows.js";
import { clipped, keyText } from "../pages/words.js";
import { barOf, keyId, type PipelineResults } from "./pipeline-results.js";
import type { PipelineState, Row } from "./state.js";

export const KEYS_SHOWN = 12;
const WINDOWS_SHOWN = 100;
const LABEL_LENGTH = 40;

const inReadingOrder = new Intl.Collator("en", { numeric: true }).compare;

export const isFoundBy = (search: string, key: string): boolean => key.toLowerCase().includes(search.toLowerCase());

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
    const open = (await openWindowsOf(key)).map((one) => barOf(one, one.state === "complete" ? "complete" : "open"));
    // Only a result gives way to an open window, never another open one, such as a pair's start at the same instant.
    const bars = supersede(
      results.windowsOf(key),
      open.map((bar) => ({ ...bar, final: true })),
      results.rules,
    );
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
