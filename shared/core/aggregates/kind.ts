import type * as v from "valibot";
import type { Checked } from "../base/options.js";
import type { Json } from "../base/outputs.js";
import type { Reads } from "../events/field-options.js";
import type { Aggregator } from "./aggregator.js";

/** A kind extends this to say how it is written and what it gives, in terms of `this["event"]` and `this["given"]`. */
export interface AggregateTypes {
  /** The user's type of event. */
  event: unknown;
  /** The options as the user wrote them. */
  given: unknown;
  options: unknown;
  value: unknown;
}

/** The type of the values in the field that an option names. */
export type FieldValue<Given, Option extends string> =
  Given extends Record<Option, (event: never) => infer Value> ? NonNullable<Value> : Json;

export interface AggregateContext {
  /** The aggregate's path in the config, for messages. */
  label: string;
  /** Another numeric aggregate of the same pipeline. */
  operand(name: string): Aggregator;
}

interface Rule<Entries extends v.ObjectEntries> {
  schema: Entries;
  reads?: Reads<keyof Entries>;
  /** Its value is a list, which no ratio can use. */
  isList?: boolean;
  /** Its state is small and its `merge` changes neither argument, so a key's history can carry it. */
  fitsHistory?: boolean;
  /** What its value is, where that is always the same. It types the archive's column, which is otherwise text. */
  valueType?: "integer" | "number" | "boolean";
  create(spec: Checked<Entries>, context: AggregateContext): Aggregator;
}

/** All there is to one kind of aggregate. It is exported from `kinds.ts` under the name of the option that picks it. */
export type AggregateKind<Types extends AggregateTypes = AggregateTypes> = Rule<v.ObjectEntries> & { types?: Types };

export const aggregateKind =
  <Types extends AggregateTypes>() =>
  <const Entries extends v.ObjectEntries>(rule: Rule<Entries>) =>
    rule as unknown as AggregateKind<Types>;
