import * as v from "valibot";
import { bisect } from "../base/collections.js";
import { MAX_MESSAGE_BYTES } from "../base/limits.js";
import { wholeNumber } from "../base/options.js";
import { field } from "../events/field-options.js";
import type { Field } from "../events/field-types.js";
import { asJson, asText, jsonBytes } from "../events/json.js";
import { type Aggregator, presentValues } from "./aggregator.js";
import { type AggregateTypes, aggregateKind } from "./kind.js";
import { compareRanks, type Rank, rankOf } from "./rank.js";

type Occurrence = [text: string, first: Rank];

interface Seen {
  /** Each value's first occurrence, sorted by text so that a repeat is quick to find. The name is a stored one. */
  sightings: Occurrence[];
  bytes: number;
  /** The earliest occurrence ever dropped. Turning away all that follow it makes the outcome the same in any order. */
  cut?: Rank;
}

const byFirstOccurrence = (a: Occurrence, b: Occurrence) => compareRanks(a[1], b[1]);

function cutAt(seen: Seen, cut: Rank): void {
  seen.cut = cut;
  seen.sightings = seen.sightings.filter(([text, first]) => {
    const stays = compareRanks(first, cut) < 0;
    if (!stays) seen.bytes -= jsonBytes(text);
    return stays;
  });
}

const isBeforeCut = ({ cut }: Seen, rank: Rank) => !cut || compareRanks(rank, cut) < 0;

function see(seen: Seen, [text, rank]: Occurrence, limit: number): void {
  if (!isBeforeCut(seen, rank)) return;
  const at = bisect(seen.sightings, ([other]) => other >= text);
  const known = seen.sightings[at];
  if (known?.[0] === text) {
    if (compareRanks(rank, known[1]) < 0) known[1] = rank;
    return;
  }
  seen.sightings.splice(at, 0, [asJson(text) as string, rank]);
  seen.bytes += jsonBytes(text);
  while (seen.sightings.length > limit || seen.bytes > MAX_MESSAGE_BYTES) {
    cutAt(seen, seen.sightings.reduce((a, b) => (byFirstOccurrence(a, b) > 0 ? a : b))[1]);
  }
}

const firstOccurrences = (field: Field, limit: number, label: string): Aggregator<Seen, string[]> => ({
  read: presentValues(field, label, asText),
  init: () => ({ sightings: [], bytes: 0 }),
  emptyAfter: ({ cut }) => ({ sightings: [], bytes: 0, cut }),
  add(seen, texts, placed) {
    for (const [index, text] of texts.entries()) see(seen, [text, [...rankOf(placed), index]], limit);
    return seen;
  },
  merge(a, b) {
    if (b.cut && isBeforeCut(a, b.cut)) cutAt(a, b.cut);
    for (const occurrence of b.sightings) see(a, occurrence, limit);
    return a;
  },
  result: ({ sightings }) => [...sightings].sort(byFirstOccurrence).map(([text]) => text),
  caveat: ({ cut }) => (cut ? "truncated" : undefined),
});

interface DistinctOptions<Event> {
  /** A field's different values, as text, in the order in which each first occurred. */
  readonly distinct: Field<Event>;
  /**
   * How many of the earliest values to keep.
   * @default 1000
   */
  readonly limit?: number;
}

interface DistinctTypes extends AggregateTypes {
  options: DistinctOptions<this["event"]>;
  value: string[];
}

export const distinct = aggregateKind<DistinctTypes>()({
  schema: { distinct: field, limit: v.optional(wholeNumber(1_000_000), 1000) },
  reads: { distinct: "value" },
  isList: true,
  create: (spec, { label }) => firstOccurrences(spec.distinct, spec.limit, label),
});
