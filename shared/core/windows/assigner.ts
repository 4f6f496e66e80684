import { HOUR } from "../base/duration.js";
import type { EventObject } from "../events/json.js";
import type { Spans } from "../events/reading.js";
import type { SessionLimits } from "./session-limits.js";

/** A window type: where it puts an event, and whether its windows join up. */
export interface Assigner {
  /** Where the event goes. If that is nowhere, it throws a refusal. */
  assign(time: number, event: EventObject): Spans;
  /** Events that mean nothing to this type: skipped and counted. */
  ignores?(event: EventObject): boolean;
  /** For types whose windows merge: whether one that ends at `end` joins one that starts at `start`. */
  joins?(end: number, start: number): boolean;
  /** For sessions: what ends one, apart from the traits of its events. */
  session?: SessionLimits;
  /** How far before a window's end its first and its last event can lie. Absent or Infinity if there is no bound. */
  furthestBack?: { first: number; last: number };
}

/** For a window that may have its only event anywhere. */
export const anywhereWithin = (length: number): Assigner["furthestBack"] => ({ first: length, last: length });

/** The most that daylight saving adds to a day, in any zone. */
export const LONGEST_CLOCK_CHANGE = 2 * HOUR;

export const floorTo = (time: number, period: number): number => Math.floor(time / period) * period;
