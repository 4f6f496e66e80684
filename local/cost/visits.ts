import { sumBy } from "es-toolkit";
import { MINUTE } from "../../shared/core/base/duration.js";
import type { EventObject } from "../../shared/core/events/json.js";

/** An event with its time. */
export interface Moment {
  event: EventObject;
  time: number;
}

export interface KeyedEvent extends Moment {
  /** As JSON. */
  key: string;
  /** When its last window would end if no other event came. */
  end: number;
}

/** A key's events until its windows have ended and it has been away for a while. Visits cost what they do alone. */
export interface Visit {
  /** In time order. */
  events: Moment[];
  /** When its last window ends. */
  end: number;
}

/** A key that is back sooner finds the ids of its last window in its item, and pays for them. */
const AWAY = 30 * MINUTE;

export function visitsOf(events: KeyedEvent[]): Visit[] {
  const visits: Visit[] = [];
  const latest = new Map<string, Visit>();
  for (const { event, time, key, end } of events.toSorted((a, b) => a.time - b.time)) {
    let visit = latest.get(key);
    if (!visit || time > Math.max(visit.end, visit.events.at(-1)!.time + AWAY)) {
      visit = { events: [], end };
      latest.set(key, visit);
      visits.push(visit);
    }
    visit.events.push({ event, time });
    visit.end = Math.max(visit.end, end);
  }
  return visits;
}

const eventsIn = (visits: Visit[]): number => sumBy(visits, ({ events }) => events.length);

/**
 * Picks visits that hold `wanted` events, so that visits of each length keep their share of the events. A visit is
 * picked several times if there are too few, and only its first `longest` events are played.
 */
export function pickVisits(visits: Visit[], wanted: number, longest: number): Moment[][] {
  const share = wanted / eventsIn(visits);
  const sorted = visits.toSorted((a, b) => b.events.length - a.events.length);
  const picked: Moment[][] = [];
  let [owed, left] = [0, wanted];
  for (const visit of sorted) {
    const size = Math.min(visit.events.length, longest);
    owed += share * visit.events.length;
    while (left > 0 && (owed >= size / 2 || visit === sorted.at(-1))) {
      picked.push(visit.events.slice(0, Math.min(size, left)));
      owed -= size;
      left -= size;
    }
  }
  return picked;
}

/** How much of the visits' time lies past `last`, where the input ends. Each visit weighs as much as its events. */
export function shareCutOff(visits: Visit[], last: number): number {
  const cutOff = ({ events, end }: Visit) => (end > last ? (end - last) / (end - events[0]!.time) : 0);
  return sumBy(visits, (visit) => cutOff(visit) * visit.events.length) / eventsIn(visits);
}

/** The share of the events that come after the first `longest` of their visit. */
export const shareBeyond = (visits: Visit[], longest: number): number =>
  sumBy(visits, ({ events }) => Math.max(0, events.length - longest)) / eventsIn(visits);
