import { clamp } from "es-toolkit";
import { bisect } from "../base/collections.js";
import { satisfying } from "../base/options.js";
import { field } from "../events/field-options.js";
import type { Field } from "../events/field-types.js";
import { type Aggregator, numbersIn } from "./aggregator.js";
import { type AggregateTypes, aggregateKind } from "./kind.js";

const EXACT_LIMIT = 200;

/** How often each value occurred. Past `EXACT_LIMIT` values they are all rounded, which makes it a histogram. */
interface Histogram {
  /** Ascending. */
  values: number[];
  counts: number[];
  total: number;
  /** Once the values are rounded: the least and the greatest, as they were. States stored by 0.2 lack it. */
  range?: [least: number, greatest: number];
}

/**
 * Rounds the leading digits to a multiple of 0.02 below 5, and of 0.1 from there. That moves a value by under 1%,
 * leaves 250 values in each power of ten, keeps their order, and leaves alone any value of two digits.
 */
function rounded(value: number): number {
  const [digits, exponent] = Math.abs(value).toExponential().split("e").map(Number) as [number, number];
  const steps = digits < 5 ? 50 : 10;
  return Math.sign(value) * Math.min(Number(`${Math.round(digits * steps) / steps}e${exponent}`), Number.MAX_VALUE);
}

function tally({ values, counts }: Histogram, value: number, count: number): void {
  const at = bisect(values, (other) => other >= value);
  if (values[at] === value) counts[at] = (counts[at] ?? 0) + count;
  else {
    values.splice(at, 0, value);
    counts.splice(at, 0, count);
  }
}

const isRounded = ({ total }: Histogram) => total > EXACT_LIMIT;

const rangeOf = ({ range, values }: Histogram): [number, number] =>
  range ?? [values[0] ?? Infinity, values.at(-1) ?? -Infinity];

function merge(a: Histogram, b: Histogram): Histogram {
  const total = a.total + b.total;
  const ranges = total > EXACT_LIMIT ? ([rangeOf(a), rangeOf(b)] as const) : undefined;
  const startsRounding = total > EXACT_LIMIT && !isRounded(a);
  const merged: Histogram = startsRounding ? { values: [], counts: [], total } : Object.assign(a, { total });
  for (const part of startsRounding ? [a, b] : [b]) {
    const needsRounding = isRounded(merged) && !isRounded(part);
    for (const [at, value] of part.values.entries()) {
      tally(merged, needsRounding ? rounded(value) : value, part.counts[at] ?? 0);
    }
  }
  if (ranges) merged.range = [Math.min(ranges[0][0], ranges[1][0]), Math.max(ranges[0][1], ranges[1][1])];
  return merged;
}

const addValue = (state: Histogram, value: number) => merge(state, { values: [value + 0], counts: [1], total: 1 });

function valueAt(state: Histogram, percent: number): number | null {
  const { values, counts, total } = state;
  const [least, greatest] = rangeOf(state);
  // In binary, 1.1% of 3,000 comes out a hair over 33.
  let wanted = Number(((percent * total) / 100).toPrecision(14));
  for (const [at, value] of values.entries()) {
    wanted -= counts[at] ?? 0;
    // Rounding may have carried a value past the ends of the range.
    if (wanted <= 0) return clamp(value, least, greatest);
  }
  return null;
}

const nearestRank = (field: Field, percent: number, label: string): Aggregator<Histogram, number | number[]> => ({
  read: numbersIn(field, label),
  init: () => ({ values: [], counts: [], total: 0 }),
  add: (state, input) => (typeof input === "number" ? addValue(state, input) : input.reduce(addValue, state)),
  merge,
  result: (state) => valueAt(state, percent),
  caveat: (state) => (isRounded(state) ? "approximate" : undefined),
});

interface PercentileOptions<Event> {
  /** A percentile of a numeric field: exact to 200 values, and within 1% past that. With no values it is null. */
  readonly percentile: Field<Event>;
  /** The percentage of the values, from 0 to 100, that must not exceed the result. 50 gives the median. */
  readonly at: number;
}

interface PercentileTypes extends AggregateTypes {
  options: PercentileOptions<this["event"]>;
  value: number | null;
}

const percentage = satisfying<number>(
  "a percentage from 0 to 100, such as 50 for the median",
  (input) => typeof input === "number" && input >= 0 && input <= 100,
);

export const percentile = aggregateKind<PercentileTypes>()({
  schema: { percentile: field, at: percentage },
  reads: { percentile: "number" },
  valueType: "number",
  create: (spec, { label }) => nearestRank(spec.percentile, spec.at, label),
});
