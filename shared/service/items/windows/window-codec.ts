// A window as it is stored. Decoding matches its aggregates' states to today's definition, so a deploy misreads none.
// Encoding throws on a window that breaks its invariants, so none is ever written.

import type { Rank } from "../../../core/aggregates/rank.js";
import type { Definition } from "../../../core/config/plan.js";
import type { EventObject } from "../../../core/events/json.js";
import type { Fragment, PairEndpoint, SealedSession, Window } from "../../../core/machine/state.js";
import { clockDue, eventDue } from "../../../core/machine/timers.js";
import { invariant } from "../invariant.js";
import type { Codec } from "../pages/paged-list.js";
import { decodeRef, encodeRef, type PageRef, type StoredRef } from "../pages/pages.js";
import { type FragmentRow, fromRow, isFragmentRow, isOneEvent, packRows, toRow, unpackRows } from "./fragment-codec.js";

/** What few windows have, under its stored names. */
interface Rare {
  interval?: string | number;
  replaces?: string[];
  partial?: string[];
  mark?: StoredEndpoint;
  piece?: StoredFragment;
  continues?: true;
  parts?: StoredRef[];
  shown?: string;
}

interface StoredEndpoint {
  role: "start" | "stop";
  rank: Rank;
  event: EventObject;
  line?: number;
  knownBy?: [string, string];
}

interface StoredFragment {
  rank: Rank;
  starts?: boolean;
  ends?: boolean;
  passive?: boolean;
  watched?: Record<string, string>;
}

export interface StoredSealed {
  end: number;
  takesEnd?: true;
  instants?: number;
}

// The stored shapes are declared apart from the core's, so that a field renamed there fails to compile here.
const encodeEndpoint = ({ role, rank, event, line, knownBy }: PairEndpoint): StoredEndpoint => ({
  role,
  rank,
  event,
  line,
  knownBy,
});
const decodeEndpoint = ({ role, rank, event, line, knownBy }: StoredEndpoint): PairEndpoint => ({
  role,
  rank,
  event,
  line,
  knownBy,
});
const encodeFragment = ({ rank, starts, ends, passive, watched }: Fragment): StoredFragment => ({
  rank,
  starts,
  ends,
  passive,
  watched,
});
const decodeFragment = ({ rank, starts, ends, passive, watched }: StoredFragment): Fragment => ({
  rank,
  starts,
  ends,
  passive,
  watched,
});
export const encodeSealed = ({ end, takesEnd, instants }: SealedSession): StoredSealed => ({ end, takesEnd, instants });
export const decodeSealed = ({ end, takesEnd, instants }: StoredSealed): SealedSession => ({ end, takesEnd, instants });

/** A tuple, and times relative to the start, since every byte of a head is paid for on each write. */
export type StoredWindow = [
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

function widen(stored: FragmentRow): StoredWindow {
  const { start, gap, values, fragment } = fromRow(stored);
  return [start, gap, 0, 0, 0, 1, 1, 0, 0, values, { piece: encodeFragment(fragment) }];
}

export const spilledRefs = (window: Window): PageRef[] => (window.spilled ?? []) as PageRef[];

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

function assertSound({ start, first, last, end, pending, count }: Window): void {
  const isOrdered = start <= first && first <= last && last <= end;
  invariant(isOrdered, "a window's bounds cover its events", { start, first, last, end });
  invariant(pending <= count, "a window has no more pending events than it counts", { pending, count });
}

export function encodeWindow(window: Window): StoredWindow {
  assertSound(window);
  const { start, interval, replaces, partial, endpoint, fragment, continues } = window;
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
    {
      interval,
      replaces,
      partial,
      mark: endpoint && encodeEndpoint(endpoint),
      piece: fragment && encodeFragment(fragment),
      continues,
      parts: window.spilled && spilledRefs(window).map(encodeRef),
      shown: window.shownHistory,
    },
  ];
}

export function windowCodec(definition: Definition): Codec<Window> {
  return {
    layout: definition.signatures,
    pack: packRows,
    unpack: unpackRows,

    encode(window): StoredWindow | FragmentRow {
      if (!window.fragment || !isOneEvent(window)) return encodeWindow(window);
      assertSound(window);
      return toRow(window, window.fragment);
    },

    decode(stored, layout = []) {
      const [start, end, first, last, since, count, pending, complete, results, states, rare] = isFragmentRow(stored)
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
        spilled: rare.parts?.map(decodeRef),
        endpoint: rare.mark && decodeEndpoint(rare.mark),
        fragment: rare.piece && decodeFragment(rare.piece),
        continues: rare.continues,
        shownHistory: rare.shown,
      };
    },

    bounds: (window) => ({
      from: window.start,
      // Summaries are remade from the fragments after some time, and a page should be read only if it has any.
      to: window.fragment && definition.corrects ? window.last : window.end,
      due: eventDue(definition, window),
      clockDue: Math.max(0, clockDue(definition, window)),
    }),
  };
}
