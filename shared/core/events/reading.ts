import type { Key } from "../base/outputs.js";
import type { EventObject } from "./json.js";

/** The stretch of event time that an event opens or falls in. */
export interface Span {
  start: number;
  end: number;
  interval?: string | number;
  role?: "start" | "stop";
}

/** How an event reached Lull. `sentAt`, `position` and `tie`, in turn, order events of equal time. */
export interface Arrival {
  /** With `position`, identifies an event that has no id of its own. */
  source: string;
  sentAt: number;
  position: number;
  /** A fraction that differs between sources. */
  tie: number;
  /** The clock when it arrived. */
  at: number;
  /** Its time, when that is not read from the event. */
  time?: number;
  /** Added to its time. */
  shift?: number;
  line?: number;
}

/** An event as one pipeline sees it. */
export interface Reading {
  event: EventObject;
  arrival: Arrival;
  /** Its place in the array that `each` names. */
  element: number;
  key: Key;
  time: number;
  id: string | undefined;
  spans: Span[];
  /** One per aggregate; undefined where the aggregate passes the event over. */
  inputs: unknown[];
}

/** Text that is equal for a reading and its duplicates, among those of one key. */
export const identityOf = ({ id, time, arrival, element }: Reading): string =>
  id === undefined ? `${time}@${arrival.source}:${arrival.position}:${element}` : `${time}#${id}`;
