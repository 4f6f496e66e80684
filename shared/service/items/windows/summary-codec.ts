// A summary shares its head with the fragments, the ids and a result on its way out, and a write costs a second unit
// from 1 KB. So it is a row of its own shape, whose trailing zeros are left out.

import { dropRightWhile, isEmptyObject, omitBy } from "es-toolkit";
import { orderIn, type Rank, TIE_STEPS, timeIn } from "../../../core/aggregates/rank.js";
import type { EndedBy } from "../../../core/base/outputs.js";
import type { Definition } from "../../../core/config/plan.js";
import type { Summary } from "../../../core/machine/state.js";
import type { Codec } from "../pages/paged-list.js";
import type { Page } from "../pages/pages.js";
import { encodeWindow, type StoredWindow, windowCodec } from "./window-codec.js";

/** `time` counts from the session's start, and `sentAt` from `time`. */
type StoredRank = [sentAt?: number, position?: number, tie?: number, time?: number, order?: number];

/** Times count from the start, but for `gapEnd`, which counts from the end. A zero stands for none. */
type SummaryRow = [
  start: number,
  end: number,
  last: number,
  count: number,
  values: unknown[],
  firstRank: StoredRank,
  lastRank?: StoredRank | 0,
  flags?: number,
  watched?: Record<string, string> | 0,
  results?: number,
  replaces?: string[] | 0,
  pending?: number,
  since?: number,
  gapEnd?: number,
  endedBy?: EndedBy | 0,
  rare?: StoredWindow[10] | 0,
];

const [COMPLETE, SPLIT] = [1, 2];

const trimmed = <Row extends unknown[]>(row: Row) => dropRightWhile(row, (field) => field === 0) as Row;

function encodeRank([term = 0, sentAt, position, tie]: Rank, start: number): StoredRank {
  const time = timeIn(term);
  const steps = Math.round(Number(tie) * TIE_STEPS);
  return trimmed<StoredRank>([Number(sentAt) - time, Number(position), steps, time - start, orderIn(term)]);
}

function decodeRank([sentAt = 0, position = 0, tie = 0, after = 0, order = 0]: StoredRank, start: number): Rank {
  const time = start + after;
  return [order ? [time, order] : time, time + sentAt, position, tie / TIE_STEPS];
}

function encode(window: Summary): SummaryRow {
  const { firstRank, lastRank, gapEnd, endedBy, watched, isSplit } = window.summary;
  const [start, end, , last, since, count, pending, complete, results, values, { replaces, ...others }] =
    encodeWindow(window);
  const rare = omitBy(others, (value) => value === undefined);
  return trimmed<SummaryRow>([
    start,
    end,
    last,
    count,
    values,
    encodeRank(firstRank, start),
    count === 1 ? 0 : encodeRank(lastRank, start),
    (complete ? COMPLETE : 0) | (isSplit ? SPLIT : 0),
    watched ?? 0,
    results,
    replaces ?? 0,
    pending,
    pending > 0 ? since : 0,
    gapEnd - window.end,
    endedBy === "gap" ? 0 : endedBy,
    isEmptyObject(rare) ? 0 : rare,
  ]);
}

export function summaryCodec(definition: Definition): Codec<Summary> {
  const windows = windowCodec(definition);

  function decode(stored: unknown, layout: string[] | undefined): Summary {
    const [start, end, last, count, values, firstRank, lastRank, flags = 0, watched, ...rest] = stored as SummaryRow;
    const [results = 0, replaces, pending = 0, since = 0, gapEnd = 0, endedBy, others] = rest;
    const rare = { ...(others || {}), replaces: replaces || undefined };
    const complete = flags & COMPLETE ? 1 : 0;
    const plain: StoredWindow = [start, end, 0, last, since, count, pending, complete, results, values, rare];
    return {
      ...windows.decode(plain, layout),
      summary: {
        firstRank: decodeRank(firstRank, start),
        lastRank: decodeRank(lastRank || firstRank, start),
        gapEnd: start + end + gapEnd,
        endedBy: endedBy || "gap",
        watched: watched || undefined,
        isSplit: (flags & SPLIT) !== 0,
      },
    };
  }

  return { layout: windows.layout, bounds: windows.bounds, encode, decode };
}

export interface HeadSummaries {
  summaries?: Page;
  summarizedUnder?: string;
}

/** As a head stores them. Trailing lists that are empty are left out. */
export type StoredSummaries = [under: string | 0, items?: unknown[], layout?: string[], pages?: Page["pages"]];

export function encodeSummaries({ summaries, summarizedUnder }: HeadSummaries): StoredSummaries | undefined {
  if (!summaries) return summarizedUnder === undefined ? undefined : [summarizedUnder];
  const { items, layout = [], pages } = summaries;
  const under = summarizedUnder ?? 0;
  return pages.length > 0 ? [under, items, layout, pages] : layout.length > 0 ? [under, items, layout] : [under, items];
}

export const decodeSummaries = ([under, items, layout, pages = []]: StoredSummaries = [0]): HeadSummaries => ({
  summaries: items && { layout, items, pages },
  summarizedUnder: under || undefined,
});
