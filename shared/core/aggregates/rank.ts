import type { Reading } from "../events/reading.js";

export type Placed = Pick<Reading, "time" | "order" | "arrival" | "element">;

/** A time alone stands for that time with order 0, so ranks stored without an order compare with those that have one. */
export type RankTerm = number | [time: number, order: number];

/** An event's place among others, compared term by term. Aggregates add terms of their own at either end. */
export type Rank = RankTerm[];

/** By time, then by the event's own order within a millisecond, then by arrival. */
export type EventRank = [time: RankTerm, sentAt: number, position: number, tie: number];

export const rankOf = ({ time, order, arrival, element }: Placed): EventRank => [
  order ? [time, order] : time,
  arrival.sentAt,
  arrival.sequence ?? arrival.position,
  arrival.tie + element,
];

/** A stored fragment keeps its `tie` to one part in this many. */
export const TIE_STEPS = 1e6;

export const orderIn = (term: RankTerm): number => (typeof term === "number" ? 0 : term[1]);

export const timeIn = (term: RankTerm): number => (typeof term === "number" ? term : term[0]);

/** A term that a shorter rank lacks counts as 0. */
export function compareTerms(a: RankTerm = 0, b: RankTerm = 0): number {
  if (a === b) return 0;
  if (typeof a === "number" && typeof b === "number") return a - b;
  return timeIn(a) - timeIn(b) || orderIn(a) - orderIn(b);
}

export function compareRanks(a: Rank, b: Rank): number {
  for (let at = 0; at < a.length; at++) {
    const difference = compareTerms(a[at], b[at]);
    if (difference !== 0) return difference;
  }
  return 0;
}
