import type { Key } from "../base/outputs.js";
import type { EventObject } from "./json.js";

/** The stretch of event time that an event opens or falls in. */
export interface Span {
  start: number;
  end: number;
  interval?: string | number;
  role?: "start" | "stop";
  /** Stands for `times` windows of this size, each `every` after the one before. */
  repeat?: { times: number; every: number };
  /** In a session with rules, what they make of the event. */
  traits?: Traits;
}

/** Always one: an event's several sliding windows are a span that repeats. */
export type Spans = [Span];

export interface Traits {
  starts?: boolean;
  ends?: boolean;
  passive?: boolean;
  /** The values that `splitOn` watches, but for blank ones. */
  watched?: Record<string, string>;
}

/** What an operator's command asks for the events of a message. */
export interface Handling {
  /** They are offered to this pipeline alone. */
  pipeline?: string;
  /** They are loaded history, and their results say so. */
  isBackfill?: boolean;
  /** The event was taken out of an array or an envelope already, and this tells it from its siblings. */
  part?: string;
}

/** How an event reached Lull. `sentAt`, `position` and `tie`, in turn, order events of equal time. */
export interface Arrival extends Handling {
  /** With `position`, identifies an event that has no id of its own. */
  source: string;
  sentAt: number;
  position: number;
  /** Stands for `position` in that order, but not in the event's identity. */
  sequence?: number;
  /** A fraction that differs between sources. */
  tie: number;
  /** The clock when it arrived. */
  at: number;
  /** Its time, when that is not read from the event. */
  time?: number;
  /** Added to its time. */
  shift?: number;
  line?: number;
  /** The SQS message that carried it, where an envelope has taken that message's place as its `source`. */
  carrier?: { source: string; position: number };
}

/** An event as one pipeline sees it. */
export interface Reading {
  event: EventObject;
  arrival: Arrival;
  /** Its place in the array that `each` names. */
  element: number;
  key: Key;
  time: number;
  /** Orders events of the same millisecond, before their arrival does. Absent means 0. */
  order?: number;
  id: string | undefined;
  /** Set on an element whose id is its parent's, and so is shared with the other elements. */
  inheritsId?: boolean;
  /** Set when `time` is that of its arrival, which a second delivery need not share. */
  isUntimed?: boolean;
  /** Set when its id alone tells it from other events, since a retry may carry another time. */
  isKnownById?: boolean;
  spans: Spans;
  /** One per aggregate; undefined where the aggregate passes the event over. */
  inputs: unknown[];
}

/** Text that is equal for a reading and its duplicates, among those of one key. */
export function identityOf(reading: Reading): string {
  const { id, time, element, inheritsId, isUntimed, isKnownById } = reading;
  const when = isUntimed || isKnownById ? "" : time;
  if (id === undefined) return `${when}@${deliveryOf(reading)}`;
  return inheritsId ? `${when}/${element}#${id}` : `${when}#${id}`;
}

/** Text that is equal only when the very same message is delivered again. */
export const deliveryOf = ({ arrival, element }: Reading): string => `${arrival.source}:${arrival.position}:${element}`;

/** How many windows a reading goes into. */
export const windowCountOf = ({ spans: [span] }: Reading): number => span.repeat?.times ?? 1;

/** From the start of a reading's first window to the end of its last. */
export function extentOf({ spans }: Reading): { start: number; end: number } {
  const { start, end, repeat } = spans[0];
  return { start, end: repeat ? end + (repeat.times - 1) * repeat.every : end };
}
