import * as v from "valibot";
import { maxOf } from "../base/collections.js";
import { MAX_MESSAGE_BYTES } from "../base/limits.js";
import { listOf, name, wholeNumber } from "../base/options.js";
import type { Json } from "../base/outputs.js";
import { fieldGetter, type Getter } from "../events/field.js";
import { field } from "../events/field-options.js";
import type { Field, FieldName } from "../events/field-types.js";
import { asJson, jsonBytes } from "../events/json.js";
import { type Aggregator, numbersIn, presentValues } from "./aggregator.js";
import { type AggregateTypes, aggregateKind, type FieldValue } from "./kind.js";
import { compareRanks, compareTerms, type Rank, type RankTerm, rankOf } from "./rank.js";

type Entry = [rank: Rank, value: Json, isDropped?: true];

/** An event with no value still takes part, so that it can make the result null. */
function valuesOrNone(field: Field, label: string): Getter<Json[]> {
  const get = presentValues(field, label, asJson);
  return (event) => get(event) ?? [];
}

function endmost(direction: 1 | -1) {
  const merge = (a: Entry | null, b: Entry | null) =>
    a && b ? (compareRanks(a[0], b[0]) * direction > 0 ? a : b) : (a ?? b);
  return (field: Field, keepBlank: boolean | undefined, label: string): Aggregator<Entry | null, Json[]> => ({
    read: keepBlank ? valuesOrNone(field, label) : presentValues(field, label, asJson),
    init: () => null,
    add: (state, values, placed) => merge(state, [rankOf(placed), values.at(direction > 0 ? -1 : 0) ?? null]),
    merge,
    result: (state) => state?.[1] ?? null,
    shrink: (state, maxBytes) => (state && jsonBytes(state[1]) > maxBytes ? [state[0], null, true] : state),
    caveat: (state) => (state?.[2] ? "truncated" : undefined),
  });
}

/** The four terms of an event's rank, and one more: for `list` a value's place in its event, for `top` the score. */
const RANK_LENGTH = 5;

/**
 * The lowest-ranked values within a count and a size. `cut` is the lowest rank ever dropped:
 * turning away all that follows it is what makes the outcome the same in any order.
 */
interface Prefix {
  /** The values' ranks, end to end. A list for each would take three times the memory. */
  ranks: RankTerm[];
  values: Json[];
  bytes: number;
  cut?: Rank;
}

/** Format 1 stored each value beside its rank. */
type StoredPrefix = Prefix | { entries: Entry[]; bytes: number; cut?: Rank };

function opened(state: StoredPrefix): Prefix {
  if (!("entries" in state)) return state;
  const { entries, ...rest } = state;
  return { ranks: entries.flatMap(([rank]) => rank), values: entries.map(([, value]) => value), ...rest };
}

/** Whether the value at a place ranks after `rank`. */
function isAfter({ ranks }: Prefix, place: number, rank: Rank): boolean {
  for (let at = 0; at < RANK_LENGTH; at++) {
    const difference = compareTerms(ranks[place * RANK_LENGTH + at], rank[at]);
    if (difference !== 0) return difference > 0;
  }
  return false;
}

function dropLast(prefix: Prefix): Rank {
  prefix.bytes -= jsonBytes(prefix.values.pop());
  return prefix.ranks.splice(-RANK_LENGTH);
}

function insert(prefix: Prefix, rank: Rank, value: Json, limit: number): Prefix {
  if (prefix.cut && compareRanks(rank, prefix.cut) >= 0) return prefix;
  let [place, end] = [0, prefix.values.length];
  while (place < end) {
    const middle = (place + end) >>> 1;
    if (isAfter(prefix, middle, rank)) end = middle;
    else place = middle + 1;
  }
  prefix.ranks.splice(place * RANK_LENGTH, 0, ...rank);
  prefix.values.splice(place, 0, value);
  prefix.bytes += jsonBytes(value);
  while (prefix.values.length > limit || prefix.bytes > MAX_MESSAGE_BYTES) prefix.cut = dropLast(prefix);
  return prefix;
}

const prefixOf = (limit: number) => ({
  init: (): StoredPrefix => ({ ranks: [], values: [], bytes: 0 }),
  emptyAfter: ({ cut }: StoredPrefix): StoredPrefix => ({ ranks: [], values: [], bytes: 0, cut }),
  result: (state: StoredPrefix) => [...opened(state).values],
  merge(into: StoredPrefix, from: StoredPrefix): StoredPrefix {
    const [a, b] = [opened(into), opened(from)];
    if (b.cut && (!a.cut || compareRanks(b.cut, a.cut) < 0)) {
      a.cut = b.cut;
      while (a.values.length > 0 && compareRanks(a.ranks.slice(-RANK_LENGTH), b.cut) >= 0) dropLast(a);
    }
    for (const [place, value] of b.values.entries())
      insert(a, b.ranks.slice(place * RANK_LENGTH, (place + 1) * RANK_LENGTH), value, limit);
    return a;
  },
});

const earliest = (field: Field, limit: number, label: string): Aggregator<StoredPrefix, Json[]> => ({
  ...prefixOf(limit),
  read: presentValues(field, label, asJson),
  add(state, values, placed) {
    const prefix = opened(state);
    for (const [index, value] of values.entries()) insert(prefix, [...rankOf(placed), index], value, limit);
    return prefix;
  },
  caveat: ({ cut }) => (cut ? "truncated" : undefined),
});

function largest(size: number, by: Field, fields: string[], label: string): Aggregator<StoredPrefix, [number, Json]> {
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
    add: (state, [score, shown], placed) => insert(opened(state), [0 - score, ...rankOf(placed)], shown, size),
    caveat: (state) => (state.cut && opened(state).values.length < size ? "truncated" : undefined),
  };
}

interface KeepsBlank {
  /**
   * Takes the value of the very first or last event, and null if that event has none.
   * @default false: events with no value are passed over
   */
  readonly keepBlank?: boolean;
}

const keepBlank = v.optional(v.boolean("true or false"));

interface FirstOptions<Event> extends KeepsBlank {
  /** A field's earliest value, by event time. With no values it is null. */
  readonly first: Field<Event>;
}

interface FirstTypes extends AggregateTypes {
  options: FirstOptions<this["event"]>;
  value: FieldValue<this["given"], "first"> | null;
}

export const first = aggregateKind<FirstTypes>()({
  schema: { first: field, keepBlank },
  reads: { first: "value" },
  fitsHistory: true,
  create: (spec, { label }) => endmost(-1)(spec.first, spec.keepBlank, label),
});

interface LastOptions<Event> extends KeepsBlank {
  /** A field's latest value, by event time. With no values it is null. */
  readonly last: Field<Event>;
}

interface LastTypes extends AggregateTypes {
  options: LastOptions<this["event"]>;
  value: FieldValue<this["given"], "last"> | null;
}

export const last = aggregateKind<LastTypes>()({
  schema: { last: field, keepBlank },
  reads: { last: "value" },
  fitsHistory: true,
  create: (spec, { label }) => endmost(1)(spec.last, spec.keepBlank, label),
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
  readonly fields: readonly FieldName[];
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
