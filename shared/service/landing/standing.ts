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

/** A fixed window may begin with an event too, but those that overlap are all of one length. */
const areSessions = (a: Result, b: Result) =>
  [a, b].every(({ start, first, interval, continues }) => start === first && interval === undefined && !continues) &&
  (Boolean(a.endedBy ?? b.endedBy) || lengthOf(a) !== lengthOf(b));

const lengthOf = ({ start, end }: Result) => Date.parse(end) - Date.parse(start);

/** Two sessions that both hold can share an instant, if one ends there, but no more. */
const overlap = (a: Result, b: Result) =>
  notAfter(a.first, b.last) && notAfter(b.first, a.last) && !notAfter(a.end, b.start) && !notAfter(b.end, a.start);

/** Whether `earlier` could be a forerunner of `later`. Under rules, a session can shrink as well as grow. */
const mayPrecede = (earlier: Result, later: Result) =>
  areSessions(earlier, later) ? !earlier.final && overlap(earlier, later) : covers(later, earlier);

/** Of two results that could each be the later, which to show. */
const outranks = (a: Result, b: Result) =>
  (a.count - b.count || TIMING_ORDER.indexOf(a.timing) - TIMING_ORDER.indexOf(b.timing) || (a.id > b.id ? 1 : -1)) > 0;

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
 * Of some of the results of one key in one pipeline, those to show. Whichever are missing, no event is in two,
 * unless it lies at the very end of a ruled session, where the next session may rightly begin.
 *
 * A result names only its latest forerunners. If C replaces B, and B replaces A but has yet to land, nothing names A.
 * So until B lands, C also hides whatever could be its forerunner.
 */
export function standing<R extends Result>(results: R[]): R[] {
  const byId = new Map(results.map((result) => [result.id, result]));
  const replaced = new Set(results.flatMap(({ replaces }) => replaces));
  const unnamed = [...byId.values()].filter(({ id }) => !replaced.has(id));
  const unsure = unnamed.filter((result) => lacksForerunner(result, byId));
  const mayReplace = (a: R, b: R) => a !== b && unsure.includes(a) && mayPrecede(b, a);
  const hides = (a: R, b: R) => mayPrecede(b, a) && a !== b && (!mayReplace(b, a) || outranks(a, b));
  return unnamed.filter((result) => !unsure.some((other) => hides(other, result)));
}
