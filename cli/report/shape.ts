import { bisect } from "../../shared/core/base/collections.js";
import { SECOND } from "../../shared/core/base/duration.js";
import { floorTo } from "../../shared/core/windows/assigner.js";
import type { Bin, Shape } from "./data.js";
import { LogBins } from "./log-bins.js";
import { withoutStrays } from "./strays.js";
import { roundStep } from "./time-steps.js";
import { timelineOf, type WindowColumns } from "./timeline.js";

const MOST_TIME_BINS = 150;

/** As the `percentile` aggregate has it: the smallest value that this share of the values do not exceed. */
const quantile = (sorted: Float64Array, share: number) => sorted[Math.ceil(sorted.length * share) - 1];

function logBinsOf(values: Float64Array, unit: number): Bin[] {
  const bins = new LogBins(unit);
  for (const value of values) bins.add(value);
  return bins.bins();
}

function timeBinsOf(times: Float64Array, first: number, last: number): Bin[] {
  const step = roundStep((last - first) / MOST_TIME_BINS);
  const from = floorTo(first, step);
  const binOf = (time: number) => Math.floor((time - from) / step);
  const bins = Array.from({ length: binOf(last) + 1 }, (_, at): Bin => [from + at * step, from + (at + 1) * step, 0]);
  for (const time of times) bins[binOf(time)]![2]++;
  return bins;
}

/** What a pipeline's windows are like. There must be at least one. */
export function shapeOf(windows: WindowColumns, nameOf: (key: number) => string): Shape {
  const { near, strays } = withoutStrays(windows);
  const { firsts } = near;
  const [durations, counts] = [windows.durations.toSorted(), windows.counts.toSorted()];
  const lasting = durations.subarray(bisect(durations, (duration) => duration > 0));
  const first = firsts.reduce((least, time) => Math.min(least, time));
  const last = firsts.reduce((most, time, at) => Math.max(most, time + near.durations[at]!), first);
  return {
    first,
    last,
    strays,
    medianDuration: quantile(durations, 0.5)!,
    medianEvents: quantile(counts, 0.5)!,
    singles: bisect(counts, (count) => count > 1) - bisect(counts, (count) => count >= 1),
    durations: logBinsOf(lasting, SECOND),
    medianLasting: quantile(lasting, 0.5),
    sizes: logBinsOf(counts.filter(Boolean), 1),
    starts: timeBinsOf(firsts, first, last),
    timeline: timelineOf(near, { first, last, typical: quantile(lasting, 0.75) ?? last - first }, nameOf),
  };
}
