import { tzOffset } from "@date-fns/tz/tzOffset";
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

export const timeZone = satisfying<string>("an IANA zone such as Europe/Paris", isTimeZone);

/** An hour that happens twice is read as the first; one that is skipped, with the offset before the change. */
export function zoneNamed(name: string | undefined): Zone {
  if (name === undefined) return (wallClock) => wallClock;
  const offsetAt = (instant: number) => Math.round(tzOffset(name, new Date(instant)) * MINUTE);
  // Asking Intl is slow, and neighbouring events share a day.
  let around = { day: Number.NaN, before: 0, after: 0 };
  return (wallClock) => {
    const day = Math.floor(wallClock / DAY) * DAY;
    if (day !== around.day) around = { day, before: offsetAt(day - DAY), after: offsetAt(day + 2 * DAY) };
    const { before, after } = around;
    if (before === after || offsetAt(wallClock - before) === before) return wallClock - before;
    return wallClock - (offsetAt(wallClock - after) === after ? after : before);
  };
}
