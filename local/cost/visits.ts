import { sumBy } from "es-toolkit";
import { MINUTE } from "../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { noCounts } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import type { EventObject } from "../../shared/core/events/json.js";
import { extentOf, type Reading } from "../../shared/core/events/reading.js";

/** An event with its time. */
export interface Moment {
  event: EventObject;
  time: number;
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

const ARRIVAL = { source: "", sentAt: 0, position: 0, tie: 0, at: END_OF_TIME };

/** The events that a pipeline takes, in time order, each by its first reading. */
export function readingsOf(pipeline: Pipeline, events: EventObject[], arrivalOf: (at: number) => number): Reading[] {
  const readings: Reading[] = [];
  const counts = noCounts();
  for (const [at, event] of events.entries()) {
    const taken = readings.length;
    const reading = (one: Reading) => readings.length === taken && readings.push({ ...one, event });
    pipeline.read(event, { ...ARRIVAL, time: arrivalOf(at) }, { counts, reading, reject() {} });
  }
  return readings.sort((a, b) => a.time - b.time);
}

export function visitsOf({ pair }: Pipeline, readings: Reading[]): Visit[] {
  const visits: Visit[] = [];
  const latest = new Map<string, Visit>();
  for (const reading of readings) {
    const { key, time, event } = reading;
    const name = JSON.stringify(key);
    let visit = latest.get(name);
    if (!visit || time > Math.max(visit.end, visit.events.at(-1)!.time + AWAY)) {
      visit = { events: [], end: time };
      latest.set(name, visit);
      visits.push(visit);
    }
    visit.events.push({ event, time });
    visit.end = Math.max(visit.end, extentOf(reading).end, time + (pair?.maxDuration ?? 0));
  }
  return visits;
}

export const eventsIn = (visits: Visit[]): number => sumBy(visits, ({ events }) => events.length);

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
