import { range } from "es-toolkit";
import { SECOND } from "../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { type Key, noCounts } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import type { EventObject } from "../../shared/core/events/json.js";
import type { Reading } from "../../shared/core/events/reading.js";
import type { TimedEvent } from "./metered.js";

// What an event costs depends on the company it keeps: at a higher rate more keys share a batch and a timer. So a
// sample is replayed at the rate in question. It is cut into visits, each a key's run of overlapping windows. A visit
// keeps its own pace, under a key of its own, and only the time between the starts of visits changes.

interface Visit {
  start: number;
  reach: number;
  /** How many visits its key made before. */
  earlier: number;
}

/** What travels through the queue in the place of an event. */
type Moved = { event: EventObject; shift: number; alias: string };

const ARRIVAL = { source: "", sentAt: 0, position: 0, tie: 0, at: END_OF_TIME };

/** The events that a pipeline takes, in time order, each by its first reading. */
export function readingsOf(pipeline: Pipeline, events: EventObject[]): Reading[] {
  return events
    .flatMap((event) => {
      const readings: Reading[] = [];
      pipeline.read(event, ARRIVAL, { counts: noCounts(), reading: (one) => readings.push(one), reject() {} });
      return readings.slice(0, 1).map((reading) => ({ ...reading, event }));
    })
    .sort((a, b) => a.time - b.time);
}

function visitsOf({ pair }: Pipeline, readings: Reading[]): Visit[] {
  const latest = new Map<string, Visit>();
  return readings.map(({ key, time, spans }) => {
    const name = JSON.stringify(key);
    let visit = latest.get(name);
    if (!visit || time > visit.reach) {
      visit = { start: time, reach: time, earlier: visit ? visit.earlier + 1 : 0 };
      latest.set(name, visit);
    }
    visit.reach = Math.max(visit.reach, spans.at(-1)?.end ?? time, time + (pair?.maxDuration ?? 0));
    return visit;
  });
}

export interface Pace {
  /** How long the whole sample would last at the rate in question. Without it, the sample keeps its own times. */
  seconds?: number;
  /** How often to play it, with other keys each time. */
  copies: number;
}

/** The events to play, and a pipeline that reads them. One with no key has no more keys to spread over. */
export function replayOf(pipeline: Pipeline, readings: Reading[], pace: Pace) {
  const { seconds, copies } = readings[0]!.key === null ? { seconds: undefined, copies: 1 } : pace;
  const origin = readings[0]!.time;
  const visits = visitsOf(pipeline, readings);
  // One more pause than there are between the events, so that copies follow each other evenly.
  const ownLength = ((readings.at(-1)!.time - origin) * readings.length) / Math.max(1, readings.length - 1) || 1;
  const move = ({ event, time }: Reading, { start, earlier }: Visit, copy: number): TimedEvent => {
    if (seconds === undefined) return { at: time, event: { event, shift: 0, alias: "" } satisfies Moved };
    const shift = Math.round((copy + (start - origin) / ownLength) * seconds * SECOND) + origin - start;
    const alias = earlier + copy === 0 ? "" : `~${(earlier * copies + copy).toString(36)}`;
    return { at: time + shift, event: { event, shift, alias } satisfies Moved };
  };
  const events = range(copies).flatMap((copy) => readings.map((reading, at) => move(reading, visits[at]!, copy)));
  return { pipeline: readingMoved(pipeline), events: events.sort((a, b) => a.at - b.at), copies };
}

const aliased = (key: Key, alias: string): Key =>
  Array.isArray(key) ? [key[0] + alias, ...key.slice(1)] : key && key + alias;

const readingMoved = (pipeline: Pipeline): Pipeline => ({
  ...pipeline,
  read(moved, arrival, sink) {
    const { event, shift, alias } = moved as Moved;
    const reading = (own: Reading) =>
      sink.reading({
        ...own,
        key: aliased(own.key, alias),
        time: own.time + shift,
        spans: [{ ...own.spans[0], start: own.spans[0].start + shift, end: own.spans[0].end + shift }],
      });
    pipeline.read(event, arrival, { ...sink, reading });
  },
});
