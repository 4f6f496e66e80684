import { maxBy } from "es-toolkit";
import { floorTo } from "../../shared/core/windows/assigner.js";
import { keyLabels } from "../pages/key-labels.js";
import { clipped } from "../pages/words.js";
import type { Span, Timeline } from "./data.js";
import { roundStep } from "./time-steps.js";

const KEYS_SHOWN = 25;
const LABEL_LENGTH = 18;
const LONGEST_KEY = 200;
/** About the chart's width in pixels, halved. */
const STEPS = 500;
/** The stretch shown is at least this many typical windows long. */
const WINDOWS_ACROSS = 30;

/** A pipeline's windows, with an entry for each in every list. */
export interface WindowColumns {
  keys: Float64Array;
  firsts: Float64Array;
  durations: Float64Array;
  counts: Float64Array;
}

interface Extent {
  first: number;
  last: number;
  /** How long a window lasts, as a rule. */
  typical: number;
}

/** Over a long input, windows would be too thin to see, so only the stretch with the most events is shown. */
function stretchOf({ firsts, counts }: WindowColumns, { first, last, typical }: Extent) {
  const length = roundStep(typical * WINDOWS_ACROSS);
  if (last - first <= 2 * length) return { from: first, to: last, isWhole: true };
  const events = new Map<number, number>();
  for (let at = 0; at < firsts.length; at++) {
    const start = floorTo(firsts[at]!, length);
    events.set(start, (events.get(start) ?? 0) + counts[at]!);
  }
  const [from] = maxBy([...events], ([, count]) => count)!;
  return { from, to: from + length, isWhole: false };
}

export function timelineOf(windows: WindowColumns, extent: Extent, nameOf: (key: number) => string): Timeline {
  const { keys, firsts, durations, counts } = windows;
  const stretch = stretchOf(windows, extent);
  const isShown = (at: number) => firsts[at]! <= stretch.to && firsts[at]! + durations[at]! >= stretch.from;
  const events = new Map<number, number>();
  for (let at = 0; at < keys.length; at++)
    if (isShown(at)) events.set(keys[at]!, (events.get(keys[at]!) ?? 0) + counts[at]!);
  const busiest = [...events].sort(([, a], [, b]) => b - a).slice(0, KEYS_SHOWN);
  const spans = new Map(busiest.map(([key]) => [key, [] as Span[]]));
  for (let at = 0; at < keys.length; at++)
    if (isShown(at)) spans.get(keys[at]!)?.push([firsts[at]!, firsts[at]! + durations[at]!, counts[at]!, 1]);
  const names = [...spans.keys()].map(nameOf);
  const labels = keyLabels(names, LABEL_LENGTH);
  const rows = [...spans.values()].map((own, row) => {
    own.sort((a, b) => a[0] - b[0]);
    const drawn = own.length > STEPS ? joinClose(own, (stretch.to - stretch.from) / STEPS) : own;
    return { key: clipped(names[row]!, LONGEST_KEY), label: labels[row]!, spans: drawn };
  });
  return { ...stretch, keys: events.size, rows };
}

function joinClose(spans: Span[], distance: number): Span[] {
  const joined: Span[] = [];
  for (const span of spans) {
    const last = joined.at(-1);
    if (!last || span[0] - last[1] > distance) joined.push(span);
    else joined[joined.length - 1] = [last[0], Math.max(last[1], span[1]), last[2] + span[2], last[3] + 1];
  }
  return joined;
}
