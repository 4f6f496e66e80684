import type { Field } from "../config/types.js";
import { type Aggregator, numbersIn } from "./aggregator.js";
import { addDecimals, type Decimal, decimalToNumber, toDecimal } from "./decimal.js";

export const count = (): Aggregator<number, true> => ({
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

export const min = extreme(Math.min);

export const max = extreme(Math.max);

export const sum = foldNumbers<Decimal>({ empty: 0, of: toDecimal, merge: addDecimals, result: decimalToNumber });

export const avg = foldNumbers<[total: Decimal, count: number]>({
  empty: [0, 0],
  of: (value) => [toDecimal(value), 1],
  merge: (a, b) => [addDecimals(a[0], b[0]), a[1] + b[1]],
  result: ([total, values]) => (values === 0 ? null : decimalToNumber(total) / values),
});
