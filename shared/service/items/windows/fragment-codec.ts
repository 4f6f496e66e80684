import { isEqual, partition } from "es-toolkit";
import { orderIn, type Rank } from "../../../core/aggregates/rank.js";
import type { Piece, Window } from "../../../core/machine/state.js";

// Under session rules a head holds a piece for each recent event, and every write pays for them all. So they are
// stored as rows, each with its time counted from the row before, and without the trailing fields that it shares
// with that row. The fields that change most come first.

export type StoredPiece = [
  start: number,
  sentAt: number,
  /** With the event's own order within its millisecond, if it has one. */
  position: number | [position: number, order: number],
  tie: number,
  values: unknown[],
  traits: number,
  watched: Piece["watched"] | 0,
  reach: number,
];

const FIELDS = 8;
const [STARTS, ENDS, PASSIVE] = [1, 2, 4];
const TIE_STEPS = 1e6;

export const isPiece = (stored: unknown): stored is StoredPiece => (stored as unknown[]).length === FIELDS;

export const isOneEvent = ({ count, results, parts, partial, continues, piece }: Window): boolean =>
  count === 1 && results === 0 && !parts && !partial && !continues && piece?.rank.length === 4;

export function encodePiece(
  { start, end, values }: Window,
  { rank, starts, ends, passive, watched }: Piece,
): StoredPiece {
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

export function widenPiece([start, sentAt, place, tie, values, traits, watched, reach]: StoredPiece) {
  const has = (trait: number) => (traits & trait) !== 0 || undefined;
  const [position, order] = typeof place === "number" ? [place] : place;
  const rank: Rank = [order ? [start, order] : start, start + sentAt, position, tie / TIE_STEPS];
  const piece: Piece = {
    rank,
    starts: has(STARTS),
    ends: has(ENDS),
    passive: has(PASSIVE),
    watched: watched || undefined,
  };
  return { start, reach, values, piece };
}

export function packPieces(items: unknown[]): unknown[] {
  const [pieces, others] = partition(items, isPiece);
  if (pieces.length === 0) return items;
  const rows = pieces.map((piece, at) => {
    const before = pieces[at - 1];
    const lastOwn = piece.findLastIndex((field, index) => !isEqual(field, before?.[index]));
    return [piece[0] - (before?.[0] ?? 0), ...piece.slice(1, lastOwn + 1)];
  });
  return [...others, { rows }];
}

export function unpackPieces(items: unknown[]): unknown[] {
  return items.flatMap((item) => {
    if (Array.isArray(item)) return [item];
    let before: unknown[] = [0];
    return (item as { rows: unknown[][] }).rows.map(([after, ...own]) => {
      // A copy, since folding changes a piece's values in place.
      before = [Number(before[0]) + Number(after), ...own, ...before.slice(own.length + 1).map(copyOf)];
      return before;
    });
  });
}

const copyOf = (field: unknown) => (typeof field === "object" ? JSON.parse(JSON.stringify(field)) : field);
