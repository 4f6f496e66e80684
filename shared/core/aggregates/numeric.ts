import * as v from "valibot";
import { field } from "../events/field-options.js";
import type { Field } from "../events/field-types.js";
import { type Aggregator, numbersIn } from "./aggregator.js";
import { addDecimals, type Decimal, decimalToNumber, toDecimal } from "./decimal.js";
import { type AggregateTypes, aggregateKind } from "./kind.js";

const counter = (): Aggregator<number, true> => ({
  read: () => true,
  init: () => 0,
  add: (state) => state + 1,
  merge: (a, b) => a + b,
  result: (state) => state,
});

interface Fold<State> {
  empty: State;
  of(value: number): State;
  merge(a: State, b: State): State;
  result(state: State): number | null;
}

function foldNumbers<State>({ empty, of, merge, result }: Fold<State>) {
  const addOne = (state: State, value: number) => merge(state, of(value));
  return (field: Field, label: string): Aggregator<State, number | number[]> => ({
    read: numbersIn(field, label),
    init: () => empty,
    add: (state, input) => (typeof input === "number" ? addOne(state, input) : input.reduce(addOne, state)),
    merge,
    result,
  });
}

const extreme = (pick: (a: number, b: number) => number) =>
  foldNumbers<number | null>({
    empty: null,
    of: (value) => value + 0,
    merge: (a, b) => (a === null || b === null ? (a ?? b) : pick(a, b)),
    result: (state) => state,
  });

const total = foldNumbers<Decimal>({ empty: 0, of: toDecimal, merge: addDecimals, result: decimalToNumber });

const mean = foldNumbers<[sum: Decimal, count: number]>({
  empty: [0, 0],
  of: (value) => [toDecimal(value), 1],
  merge: (a, b) => [addDecimals(a[0], b[0]), a[1] + b[1]],
  result: ([sum, values]) => (values === 0 ? null : decimalToNumber(sum) / values),
});

interface CountOptions {
  /** Counts the events. */
  readonly count: true;
}

interface CountTypes extends AggregateTypes {
  options: CountOptions;
  value: number;
}

export const count = aggregateKind<CountTypes>()({
  schema: { count: v.literal(true, "true") },
  fitsHistory: true,
  valueType: "integer",
  create: counter,
});

interface SumOptions<Event> {
  /** Adds up a numeric field, exactly for decimals. With no values it is 0. */
  readonly sum: Field<Event>;
}

interface SumTypes extends AggregateTypes {
  options: SumOptions<this["event"]>;
  value: number;
}

export const sum = aggregateKind<SumTypes>()({
  schema: { sum: field },
  reads: { sum: "number" },
  fitsHistory: true,
  valueType: "number",
  create: (spec, { label }) => total(spec.sum, label),
});

interface MinOptions<Event> {
  /** The smallest value of a numeric field. With no values it is null. */
  readonly min: Field<Event>;
}

interface MinTypes extends AggregateTypes {
  options: MinOptions<this["event"]>;
  value: number | null;
}

export const min = aggregateKind<MinTypes>()({
  schema: { min: field },
  reads: { min: "number" },
  fitsHistory: true,
  valueType: "number",
  create: (spec, { label }) => extreme(Math.min)(spec.min, label),
});

interface MaxOptions<Event> {
  /** The largest value of a numeric field. With no values it is null. */
  readonly max: Field<Event>;
}

interface MaxTypes extends AggregateTypes {
  options: MaxOptions<this["event"]>;
  value: number | null;
}

export const max = aggregateKind<MaxTypes>()({
  schema: { max: field },
  reads: { max: "number" },
  fitsHistory: true,
  valueType: "number",
  create: (spec, { label }) => extreme(Math.max)(spec.max, label),
});

interface AvgOptions<Event> {
  /** The mean of a numeric field. With no values it is null. */
  readonly avg: Field<Event>;
}

interface AvgTypes extends AggregateTypes {
  options: AvgOptions<this["event"]>;
  value: number | null;
}

export const avg = aggregateKind<AvgTypes>()({
  schema: { avg: field },
  reads: { avg: "number" },
  fitsHistory: true,
  valueType: "number",
  create: (spec, { label }) => mean(spec.avg, label),
});
