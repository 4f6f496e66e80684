import { tzOffset } from "@date-fns/tz/tzOffset";
import * as v from "valibot";
import { DAY, MINUTE } from "../base/duration.js";
import { satisfying } from "../base/options.js";

/** Turns a wall-clock reading, given as if it were UTC, into an instant. */
export type Zone = (wallClock: number) => number;

export function isTimeZone(name: unknown): boolean {
  try {
    return typeof name === "string" && Boolean(new Intl.DateTimeFormat("en", { timeZone: name }));
  } catch {
    return false;
  }
}

/** `Intl` takes each of these abbreviations for a zone that few people mean by it. BST would be Bangladesh. */
const AMBIGUOUS: Record<string, string> = {
  ART: "America/Argentina/Buenos_Aires or Africa/Cairo",
  AST: "America/Halifax, Asia/Riyadh or America/Anchorage",
  BST: "Europe/London or Asia/Dhaka",
  NST: "America/St_Johns or Pacific/Auckland",
  SST: "Pacific/Pago_Pago, Asia/Singapore or Pacific/Guadalcanal",
};

export const timeZone = v.pipe(
  satisfying<string>("an IANA zone such as Europe/Paris", isTimeZone),
  v.check(
    (name) => !Object.hasOwn(AMBIGUOUS, name.toUpperCase()),
    ({ input }) => `an IANA zone, since that abbreviation could be ${AMBIGUOUS[input.toUpperCase()]}`,
  ),
);

const offsetsIn = (name: string) => (instant: number) => Math.round(tzOffset(name, new Date(instant)) * MINUTE);

/** Told a wall-clock reading that the zone's clocks show twice, because they go back. */
export type OnRepeated = (wallClock: number, zone: string) => void;

/** An hour that happens twice is read as the first; one that is skipped, with the offset before the change. */
export function zoneNamed(name: string | undefined, onRepeated?: OnRepeated): Zone {
  if (name === undefined) return (wallClock) => wallClock;
  const offsetAt = offsetsIn(name);
  // Asking Intl is slow, and neighbouring events share a day.
  let around = { day: Number.NaN, before: 0, after: 0 };
  return (wallClock) => {
    const day = Math.floor(wallClock / DAY) * DAY;
    if (day !== around.day) around = { day, before: offsetAt(day - DAY), after: offsetAt(day + 2 * DAY) };
    const { before, after } = around;
    if (before === after) return wallClock - before;
    const [fitsBefore, fitsAfter] = [offsetAt(wallClock - before) === before, offsetAt(wallClock - after) === after];
    if (fitsBefore && fitsAfter) onRepeated?.(wallClock, name);
    return wallClock - (fitsAfter && !fitsBefore ? after : before);
  };
}

/** A zone's days. A date is given as its midnight in UTC. Days never overlap, and leave no instant out. */
export interface Calendar {
  /** The first instant at which the zone's clocks show this date or a later one. */
  startOf(date: number): number;
  dateAt(instant: number): number;
}

const DATES_REMEMBERED = 50_000;

function firstInstantOf(date: number, offsetAt: (instant: number) => number): number {
  const [before, after] = [offsetAt(date - DAY), offsetAt(date + DAY)];
  if (before === after || offsetAt(date - before) === before) return date - before;
  if (after < before) return date - after;
  // The clocks went forward, perhaps over midnight: the day then starts at the jump.
  let [tooEarly, reached] = [date - after - 1, date - before];
  while (reached - tooEarly > 1) {
    const middle = tooEarly + Math.floor((reached - tooEarly) / 2);
    if (middle + offsetAt(middle) >= date) reached = middle;
    else tooEarly = middle;
  }
  return reached;
}

export function calendarOf(zone: string | undefined): Calendar {
  const starts = new Map<number, number>();
  function startOf(date: number): number {
    if (zone === undefined) return date;
    let start = starts.get(date);
    if (start === undefined) {
      if (starts.size >= DATES_REMEMBERED) starts.clear();
      start = firstInstantOf(date, offsetsIn(zone));
      starts.set(date, start);
    }
    return start;
  }
  function dateAt(instant: number): number {
    // No zone is a whole day ahead of UTC.
    let date = Math.floor(instant / DAY) * DAY + DAY;
    while (startOf(date) > instant) date -= DAY;
    return date;
  }
  return { startOf, dateAt };
}

/** Finds the local day that holds an instant. `end` is the next day's `start`. */
export function localDays(zone: string | undefined): (instant: number) => Readonly<{ start: number; end: number }> {
  const { startOf, dateAt } = calendarOf(zone);
  let day = { start: 0, end: 0 };
  return (instant) => {
    if (instant < day.start || instant >= day.end) {
      const date = dateAt(instant);
      day = { start: startOf(date), end: startOf(date + DAY) };
    }
    return day;
  };
}
