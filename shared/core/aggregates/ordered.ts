import * as v from "valibot";
import { bisect, maxOf } from "../base/collections.js";
import { MAX_MESSAGE_BYTES } from "../base/limits.js";
import { listOf, name, wholeNumber } from "../base/options.js";
import type { Json } from "../base/outputs.js";
import { fieldGetter } from "../events/field.js";
import { field } from "../events/field-options.js";
import type { Field } from "../events/field-types.js";
import { asJson, jsonBytes } from "../events/json.js";
import { type Aggregator, compareRanks, numbersIn, presentValues, type Rank, rankOf } from "./aggregator.js";
import { type AggregateTypes, aggregateKind, type FieldValue } from "./kind.js";

type Entry = [rank: Rank, value: Json];

function endmost(direction: 1 | -1) {
  const merge = (a: Entry | null, b: Entry | null) =>
    a && b ? (compareRanks(a[0], b[0]) * direction > 0 ? a : b) : (a ?? b);
  return (field: Field, label: string): Aggregator<Entry | null, Json[]> => ({
    read: presentValues(field, label, asJson),
    init: () => null,
    add: (state, values, placed) => merge(state, [rankOf(placed), values.at(direction > 0 ? -1 : 0)!]),
    merge,
    result: (state) => state?.[1] ?? null,
  });
}

/**
 * The lowest-ranked values within a count and a size. `cut` is the lowest rank ever dropped:
 * turning away all that follows it is what makes the outcome the same in any order.
 */
interface Prefix {
  entries: Entry[];
  bytes: number;
  cut?: Rank;
}

function dropLast(prefix: Prefix): Rank {
  const [rank, value] = prefix.entries.pop()!;
  prefix.bytes -= jsonBytes(value);
  return rank;
}

function insert(prefix: Prefix, entry: Entry, limit: number): Prefix {
  if (prefix.cut && compareRanks(entry[0], prefix.cut) >= 0) return prefix;
  prefix.entries.splice(
    bisect(prefix.entries, ([rank]) => compareRanks(rank, entry[0]) > 0),
    0,
    entry,
  );
  prefix.bytes += jsonBytes(entry[1]);
  while (prefix.entries.length > limit || prefix.bytes > MAX_MESSAGE_BYTES) prefix.cut = dropLast(prefix);
  return prefix;
}

const prefixOf = (limit: number) => ({
  init: (): Prefix => ({ entries: [], bytes: 0 }),
  emptyAfter: ({ cut }: Prefix): Prefix => ({ entries: [], bytes: 0, cut }),
  result: ({ entries }: Prefix) => entries.map(([, value]) => value),
  merge(a: Prefix, b: Prefix): Prefix {
    if (b.cut && (!a.cut || compareRanks(b.cut, a.cut) < 0)) {
      a.cut = b.cut;
      while (a.entries.length > 0 && compareRanks(a.entries.at(-1)![0], b.cut) >= 0) dropLast(a);
    }
    for (const entry of b.entries) insert(a, entry, limit);
    return a;
  },
});

const earliest = (field: Field, limit: number, label: string): Aggregator<Prefix, Json[]> => ({
  ...prefixOf(limit),
  read: presentValues(field, label, asJson),
  add(state, values, placed) {
    for (const [index, value] of values.entries()) insert(state, [[...rankOf(placed), index], value], limit);
    return state;
  },
  caveat: ({ cut }) => (cut ? "truncated" : undefined),
});

function largest(size: number, by: Field, fields: string[], label: string): Aggregator<Prefix, [number, Json]> {
  const scoresOf = numbersIn(by, label);
  const getters = fields.map((name) => [name, fieldGetter(name, label)] as const);
  return {
    ...prefixOf(size),
    read(event) {
      const scores = scoresOf(event);
      if (scores === undefined) return undefined;
      const shown = Object.fromEntries(getters.map(([name, get]) => [name, asJson(get(event))]));
      return [maxOf([scores].flat(), (score) => score), shown];
    },
    add: (state, [score, shown], placed) => insert(state, [[0 - score, ...rankOf(placed)], shown], size),
    caveat: ({ cut, entries }) => (cut && entries.length < size ? "truncated" : undefined),
  };
}

interface FirstOptions<Event> {
  /** A field's earliest value, by event time. With no values it is null. */
  readonly first: Field<Event>;
}

interface FirstTypes extends AggregateTypes {
  options: FirstOptions<this["event"]>;
  value: FieldValue<this["given"], "first"> | null;
}

export const first = aggregateKind<FirstTypes>()({
  schema: { first: field },
  reads: { first: "value" },
  create: (spec, { label }) => endmost(-1)(spec.first, label),
});

interface LastOptions<Event> {
  /** A field's latest value, by event time. With no values it is null. */
  readonly last: Field<Event>;
}

interface LastTypes extends AggregateTypes {
  options: LastOptions<this["event"]>;
  value: FieldValue<this["given"], "last"> | null;
}

export const last = aggregateKind<LastTypes>()({
  schema: { last: field },
  reads: { last: "value" },
  create: (spec, { label }) => endmost(1)(spec.last, label),
});

interface ListOptions<Event> {
  /** A field's values, in order of event time. */
  readonly list: Field<Event>;
  /**
   * How many of the earliest values to keep.
   * @default 1000
   */
  readonly limit?: number;
}

interface ListTypes extends AggregateTypes {
  options: ListOptions<this["event"]>;
  value: FieldValue<this["given"], "list">[];
}

export const list = aggregateKind<ListTypes>()({
  schema: { list: field, limit: v.optional(wholeNumber(1_000_000), 1000) },
  reads: { list: "value" },
  isList: true,
  create: (spec, { label }) => earliest(spec.list, spec.limit, label),
});

type Shown<Given> = Given extends { fields: readonly (infer Name extends string)[] } ? Record<Name, Json> : never;

interface TopOptions<Event> {
  /** How many events to keep: those with the largest `by`, largest first. */
  readonly top: number;
  /** The numeric field that ranks the events. */
  readonly by: Field<Event>;
  /** The fields to show of each event. */
  readonly fields: readonly string[];
}

interface TopTypes extends AggregateTypes {
  options: TopOptions<this["event"]>;
  value: Shown<this["given"]>[];
}

export const top = aggregateKind<TopTypes>()({
  schema: { top: wholeNumber(10_000), by: field, fields: listOf(name) },
  reads: { by: "number", fields: "value" },
  isList: true,
  create: (spec, { label }) => largest(spec.top, spec.by, spec.fields, label),
});
