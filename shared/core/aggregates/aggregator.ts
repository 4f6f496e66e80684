import { quote, Refusal } from "../base/errors.js";
import type { Json } from "../base/outputs.js";
import {
  asNumber,
  describeField,
  fieldGetter,
  type Getter,
  isBlank,
  isMissingNumber,
  valuesGetter,
} from "../events/field.js";
import type { Field } from "../events/field-types.js";
import type { EventObject } from "../events/json.js";
import type { Placed } from "./rank.js";

export type Caveat = "truncated" | "approximate" | "partial";

/**
 * State is plain JSON of bounded size. Any split of the events, merged in any order, must give the same result.
 * `add` and `merge` may reuse their first argument; `merge` must not change its second.
 */
export interface Aggregator<State = unknown, Input = unknown> {
  /** What the event contributes, or undefined for nothing. All refusals belong here. */
  read(event: EventObject): Input | undefined;
  init(): State;
  add(state: State, input: Input, placed: Placed): State;
  merge(a: State, b: State): State;
  result(state: State): Json;
  caveat?(state: State): Caveat | undefined;
  /** An empty state that already turns away what `state` would. */
  emptyAfter?(state: State): State;
  /** For a key's history, where `state` may be large: one that takes about `maxBytes` at most. */
  shrink?(state: State, maxBytes: number): State;
  /** Runs a user's code in `add` and `merge`. Such an aggregator never changes its arguments. */
  fallible?: boolean;
}

/** The values of a field that are not blank. */
export function presentValues<Value>(field: Field, label: string, convert: (value: unknown) => Value) {
  const get = valuesGetter(field, label);
  return (event: EventObject): Value[] | undefined => {
    const values = get(event).filter((value) => !isBlank(value));
    return values.length > 0 ? values.map(convert) : undefined;
  };
}

/** The number in a field, or the numbers when it yields several. */
export function numbersIn(field: Field, label: string): Getter<number | number[] | undefined> {
  const get = fieldGetter(field, label);
  const demandNumber = (value: unknown) => {
    const number = asNumber(value);
    if (number !== undefined) return number;
    throw new Refusal(
      "bad_value",
      `The field ${describeField(field)} is ${quote(value)}, but ${label} needs a number.`,
    );
  };
  return (event) => {
    const value = get(event);
    if (typeof value === "number" && Number.isFinite(value)) return value;
    if (!Array.isArray(value)) return isMissingNumber(value) ? undefined : demandNumber(value);
    const numbers = value.filter((element) => !isMissingNumber(element)).map(demandNumber);
    return numbers.length > 0 ? numbers : undefined;
  };
}
