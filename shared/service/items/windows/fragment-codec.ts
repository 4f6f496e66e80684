// Under session rules a head holds a fragment for each recent event, and every write pays for them all. So they are
// stored as rows. A row counts its time from the row before, and leaves out the trailing fields that are the same
// as that row's, so the fields that change most come first.

import { isEqual, partition } from "es-toolkit";
import { orderIn, type Rank, TIE_STEPS } from "../../../core/aggregates/rank.js";
import type { Fragment, Window } from "../../../core/machine/state.js";

export type FragmentRow = [
  start: number,
  sentAt: number,
  /** With the event's own order within its millisecond, if it has one. */
  position: number | [position: number, order: number],
  tie: number,
  values: unknown[],
  traits: number,
  watched: Fragment["watched"] | 0,
  gap: number,
];

const FIELDS = 8;
const [STARTS, ENDS, PASSIVE] = [1, 2, 4];

export const isFragmentRow = (stored: unknown): stored is FragmentRow => (stored as unknown[]).length === FIELDS;

/** Whether a row can say all that there is to the window. */
export const isOneEvent = ({ count, results, spilled, partial, continues, fragment }: Window): boolean =>
  count === 1 && results === 0 && !spilled && !partial && !continues && fragment?.rank.length === 4;

export function toRow({ start, end, values }: Window, { rank, starts, ends, passive, watched }: Fragment): FragmentRow {
  const traits = (starts ? STARTS : 0) | (ends ? ENDS : 0) | (passive ? PASSIVE : 0);
  const [time = 0, sentAt, position, tie] = rank;
  const order = orderIn(time);
  return [
    start,
    Number(sentAt) - start,
    order ? [Number(position), order] : Number(position),
    Math.round(Number(tie) * TIE_STEPS),
    values,
    traits,
    watched ?? 0,
    end - start,
  ];
}

export function fromRow([start, sentAt, place, tie, values, traits, watched, gap]: FragmentRow) {
  const has = (trait: number) => (traits & trait) !== 0 || undefined;
  const [position, order] = typeof place === "number" ? [place] : place;
  const rank: Rank = [order ? [start, order] : start, start + sentAt, position, tie / TIE_STEPS];
  const fragment: Fragment = {
    rank,
    starts: has(STARTS),
    ends: has(ENDS),
    passive: has(PASSIVE),
    watched: watched || undefined,
  };
  return { start, gap, values, fragment };
}

export function packRows(items: unknown[]): unknown[] {
  const [fragments, others] = partition(items, isFragmentRow);
  if (fragments.length === 0) return items;
  const rows = fragments.map((fragment, at) => {
    const before = fragments[at - 1];
    const lastOwn = fragment.findLastIndex((field, index) => !isEqual(field, before?.[index]));
    return [fragment[0] - (before?.[0] ?? 0), ...fragment.slice(1, lastOwn + 1)];
  });
  return [...others, { rows }];
}

export function unpackRows(items: unknown[]): unknown[] {
  return items.flatMap((item) => {
    if (Array.isArray(item)) return [item];
    let before: unknown[] = [0];
    return (item as { rows: unknown[][] }).rows.map(([after, ...own]) => {
      // A copy, since folding changes a fragment's values in place.
      before = [Number(before[0]) + Number(after), ...own, ...before.slice(own.length + 1).map(copyOf)];
      return before;
    });
  });
}

const copyOf = (field: unknown) => (typeof field === "object" ? JSON.parse(JSON.stringify(field)) : field);
