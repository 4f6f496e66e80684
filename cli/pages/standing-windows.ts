import { sumBy } from "es-toolkit";
import { ResultLedger } from "../../shared/client/ledger.js";
import { bisect } from "../../shared/core/base/collections.js";
import type { Result } from "../../shared/core/base/outputs.js";
import type { StoredDefinition } from "../../shared/core/config/plan.js";

// A window can give many results, and a result can stand for several earlier windows. Both pages count windows.

/** One of a key's windows, as far as it is known. Times are in milliseconds. */
export interface Extent extends Pick<Result, "count" | "final" | "interval" | "continues"> {
  start: number;
  end: number;
  first: number;
  last: number;
}

export type Reported = Extent & Pick<Result, "id" | "replaces">;

export type WindowRules = Pick<StoredDefinition, "type" | "discarding" | "session">;

export const extentOf = (window: Pick<Result, keyof Extent>): Extent => ({
  start: Date.parse(window.start),
  end: Date.parse(window.end),
  first: Date.parse(window.first),
  last: Date.parse(window.last),
  count: window.count,
  final: window.final,
  interval: window.interval,
  continues: window.continues,
});

/** The windows that one key's results leave in the end, by their ends. The results may come in any order, or twice. */
export function standingWindows<Window extends Reported>(results: Window[], rules: WindowRules): Window[] {
  const ledger = new ResultLedger<Window>();
  for (const result of results) ledger.add(result);
  // A window only grows, so this is also the order in which its results were made.
  const standing = ledger.results.sort(
    (a, b) => a.end - b.end || a.last - a.first - (b.last - b.first) || Number(a.final) - Number(b.final),
  );
  // Under `discarding` no result replaces another: each has a share of its window's events.
  return rules.discarding ? supersede([], standing, rules) : standing;
}

/** Puts each of `later` in the place of the windows that have become part of it. `earlier` is ordered by end. */
export function supersede<Window extends Extent>(earlier: Window[], later: Window[], rules: WindowRules): Window[] {
  const windows = [...earlier];
  for (const window of later) {
    const near = windows.splice(bisect(windows, ({ end }) => end >= window.start));
    // A sealed session need not have a final result. The one that is continued ends before any that is still open.
    const continued = window.continues && near[0];
    const parts = new Set(near.filter((other) => other !== continued && hasBecome(other, window, rules)));
    const count = window.count + (rules.discarding ? sumBy([...parts], (part) => part.count) : 0);
    const kept = [...near.filter((other) => !parts.has(other)), { ...window, count }];
    for (const one of kept.sort((a, b) => a.end - b.end)) windows.push(one);
  }
  return windows;
}

function hasBecome(earlier: Extent, later: Extent, { type }: WindowRules): boolean {
  if (earlier.final) return false;
  if (type === "session") return later.first <= earlier.first && earlier.first <= later.last;
  return earlier.start === later.start && earlier.end === later.end && earlier.interval === later.interval;
}
