import type { Result, Timing } from "../../core/base/outputs.js";

const TIMING_ORDER: Timing[] = ["early", "on_time", "late"];

const notAfter = (a: string, b: string) => Date.parse(a) <= Date.parse(b);

/** Whether `inner` could be an earlier result of a window that has become `outer`. */
const covers = (outer: Result, inner: Result) =>
  !inner.final &&
  inner.interval === outer.interval &&
  inner.count <= outer.count &&
  notAfter(outer.start, inner.start) &&
  notAfter(inner.last, outer.last) &&
  notAfter(inner.end, outer.end);

/** Of two results of the same events, which to show. */
const outranks = (a: Result, b: Result) =>
  a.timing === b.timing ? a.id > b.id : TIMING_ORDER.indexOf(a.timing) > TIMING_ORDER.indexOf(b.timing);

function lacksForerunner(result: Result, byId: Map<string, Result>): boolean {
  const forerunners = new Set(result.replaces);
  for (const id of forerunners) {
    const found = byId.get(id);
    if (!found) return true;
    for (const earlier of found.replaces) forerunners.add(earlier);
  }
  return false;
}

/**
 * Of some of the results of one key in one pipeline, those to show. Whichever are missing, no event is in two.
 *
 * A result names only its latest forerunners. If C replaces B, and B replaces A but has yet to land, nothing names A.
 * So until B lands, C also hides whatever it covers.
 */
export function standing<R extends Result>(results: R[]): R[] {
  const byId = new Map(results.map((result) => [result.id, result]));
  const replaced = new Set(results.flatMap(({ replaces }) => replaces));
  const unnamed = [...byId.values()].filter(({ id }) => !replaced.has(id));
  const unsure = unnamed.filter((result) => lacksForerunner(result, byId));
  const mayReplace = (a: R, b: R) => a !== b && unsure.includes(a) && covers(a, b);
  const hides = (a: R, b: R) => covers(a, b) && a !== b && (!mayReplace(b, a) || outranks(a, b));
  return unnamed.filter((result) => !unsure.some((other) => hides(other, result)));
}
