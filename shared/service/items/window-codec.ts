import type { Rules } from "../../core/config/plan.js";
import type { Piece, Window } from "../../core/machine/state.js";
import { clockDue, eventDue } from "../../core/machine/timers.js";
import { decodeRef, encodeRef, type PageRef, type StoredRef } from "./pages.js";
import type { Codec } from "./shelf.js";

type Rare = Partial<Pick<Window, "interval" | "replaces" | "partial" | "mark" | "piece" | "continues">> & {
  parts?: StoredRef[];
};

/** A tuple, and times relative to the start, since every byte of a head is paid for on each write. */
type StoredWindow = [
  start: number,
  end: number,
  first: number,
  last: number,
  since: number,
  count: number,
  pending: number,
  complete: 0 | 1,
  results: number,
  values: unknown[],
  rare: Rare,
];

/** Under session rules a head holds one of these for each recent event, so they are shorter still. */
type StoredPiece = [
  start: number,
  end: number,
  traits: number,
  sentAt: number,
  position: number,
  tie: number,
  values: unknown[],
  watched?: Piece["watched"],
];

const [STARTS, ENDS, PASSIVE] = [1, 2, 4];

const isPiece = (stored: unknown): stored is StoredPiece => (stored as unknown[]).length <= 8;

const isOneEvent = ({ count, results, parts, partial, continues, piece }: Window) =>
  count === 1 && results === 0 && !parts && !partial && !continues && piece?.rank.length === 4;

function encodePiece({ start, end, values }: Window, { rank, starts, ends, passive, watched }: Piece): StoredPiece {
  const traits = (starts ? STARTS : 0) | (ends ? ENDS : 0) | (passive ? PASSIVE : 0);
  const stored: StoredPiece = [start, end - start, traits, rank[1]! - start, rank[2]!, rank[3]!, values];
  if (watched) stored.push(watched);
  return stored;
}

function widen([start, end, traits, sentAt, position, tie, values, watched]: StoredPiece): StoredWindow {
  const has = (trait: number) => (traits & trait) !== 0 || undefined;
  const rank = [start, start + sentAt, position, tie];
  const piece = { rank, starts: has(STARTS), ends: has(ENDS), passive: has(PASSIVE), watched };
  return [start, end, 0, 0, 0, 1, 1, 0, 0, values, { piece }];
}

export const partRefs = (window: Window): PageRef[] => (window.parts ?? []) as PageRef[];

/** Matches stored states to today's aggregates. One that was added or redefined starts empty. */
export function alignValues(
  rules: Rules,
  values: unknown[],
  layout: string[],
): { values: unknown[]; missing: string[] } {
  const missing: string[] = [];
  const aligned = rules.aggregates.map((aggregate) => {
    const at = layout.findIndex((signature) => (rules.aliases?.[signature] ?? signature) === aggregate.signature);
    if (at >= 0) return values[at];
    missing.push(aggregate.name);
    return aggregate.init();
  });
  return { values: aligned, missing };
}

export function windowCodec(rules: Rules): Codec<Window> {
  return {
    layout: rules.signatures,

    encode(window): StoredWindow | StoredPiece {
      const { start, interval, replaces, partial, mark, piece, continues } = window;
      if (piece && isOneEvent(window)) return encodePiece(window, piece);
      return [
        start,
        window.end - start,
        window.first - start,
        window.last - start,
        window.since - start,
        window.count,
        window.pending,
        window.complete ? 1 : 0,
        window.results,
        window.values,
        { interval, replaces, partial, mark, piece, continues, parts: window.parts && partRefs(window).map(encodeRef) },
      ];
    },

    decode(stored, layout = []) {
      const [start, end, first, last, since, count, pending, complete, results, states, rare] = isPiece(stored)
        ? widen(stored)
        : (stored as StoredWindow);
      const { values, missing } = alignValues(rules, states, layout);
      return {
        start,
        end: start + end,
        interval: rare.interval,
        first: start + first,
        last: start + last,
        count,
        values,
        pending,
        since: start + since,
        complete: complete === 1,
        results,
        replaces: rare.replaces,
        partial: count > 0 && missing.length > 0 ? [...new Set([...(rare.partial ?? []), ...missing])] : rare.partial,
        parts: rare.parts?.map(decodeRef),
        mark: rare.mark,
        piece: rare.piece,
        continues: rare.continues,
      };
    },

    bounds: (window) => ({
      from: window.start,
      to: window.end,
      due: eventDue(rules, window),
      clockDue: Math.max(0, clockDue(rules, window)),
    }),
  };
}
