import type { Definition } from "../../../core/config/plan.js";
import type { Window } from "../../../core/machine/state.js";
import { clockDue, eventDue } from "../../../core/machine/timers.js";
import type { Codec } from "../pages/paged-list.js";
import { decodeRef, encodeRef, type PageRef, type StoredRef } from "../pages/pages.js";
import {
  encodePiece,
  isOneEvent,
  isPiece,
  packPieces,
  type StoredPiece,
  unpackPieces,
  widenPiece,
} from "./fragment-codec.js";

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

function widen(stored: StoredPiece): StoredWindow {
  const { start, reach, values, piece } = widenPiece(stored);
  return [start, reach, 0, 0, 0, 1, 1, 0, 0, values, { piece }];
}

export const partRefs = (window: Window): PageRef[] => (window.parts ?? []) as PageRef[];

/** Matches stored states to today's aggregates. One that was added or redefined starts empty. */
export function alignValues(
  definition: Definition,
  values: unknown[],
  layout: string[],
): { values: unknown[]; missing: string[] } {
  const missing: string[] = [];
  const aligned = definition.aggregates.map((aggregate) => {
    const at = layout.findIndex((signature) => (definition.aliases?.[signature] ?? signature) === aggregate.signature);
    if (at >= 0) return values[at];
    missing.push(aggregate.name);
    return aggregate.init();
  });
  return { values: aligned, missing };
}

export function windowCodec(definition: Definition): Codec<Window> {
  return {
    layout: definition.signatures,
    pack: packPieces,
    unpack: unpackPieces,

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
      const { values, missing } = alignValues(definition, states, layout);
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
      due: eventDue(definition, window),
      clockDue: Math.max(0, clockDue(definition, window)),
    }),
  };
}
