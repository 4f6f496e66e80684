import type { Key } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import type { Reading, Spans } from "../../shared/core/events/reading.js";
import type { TimedEvent } from "./metered.js";
import type { Moment } from "./visits.js";

// A sample is replayed at the rate in question. Each visit keeps its own pace, under a key of its own, and only its
// start is moved. A pipeline with no key has no more keys to spread over, so its events come faster instead.

/** What travels through the queue in the place of an event. Only the pipeline that it names reads it. */
type Moved = Moment & { pipeline: string; shift: number; alias: string };

/** When visits begin. */
export interface Period {
  start: number;
  length: number;
}

/** Known sessions exist only at their own times, so they are moved like visits. */
export const isSpedUp = ({ spec, type }: Pipeline): boolean => (spec.key ?? null) === null && type !== "intervals";

/** The visits, begun at random times in the period. Events that are sped up keep their order, and fill the period. */
export function replayOf(pipeline: Pipeline, visits: Moment[][], period: Period, random: () => number): TimedEvent[] {
  const moving = isSpedUp(pipeline) ? visits.flat().map((moment) => [moment]) : visits;
  return moving.flatMap((moments, index) => {
    const place = isSpedUp(pipeline) ? (index + random()) / moving.length : random();
    const shift = Math.round(period.start + place * period.length - moments[0]!.time);
    const moved = { pipeline: pipeline.name, shift, alias: `~${index.toString(36)}` };
    return moments.map((moment) => ({ at: moment.time + shift, event: { ...moment, ...moved } satisfies Moved }));
  });
}

/** A key keeps its length where it can, since that decides how many timers fill an item. */
function aliased(key: Key, alias: string): Key {
  const renamed = (text: string) => text.slice(0, -alias.length) + alias;
  return Array.isArray(key) ? key.map((part, at) => (at === 0 ? renamed(part) : part)) : key && renamed(key);
}

function movedSpans(pipeline: Pipeline, { spans: [span], time, event }: Reading, shift: number): Spans {
  if (isSpedUp(pipeline)) return pipeline.assigner.assign(time + shift, event);
  return [{ ...span, start: span.start + shift, end: span.end + shift }];
}

/** The same pipeline, reading a replay. */
export const readingReplay = (pipeline: Pipeline): Pipeline => ({
  ...pipeline,
  read(moved, arrival, sink) {
    const { pipeline: name, event, time, shift, alias } = moved as unknown as Moved;
    if (name !== pipeline.name) return;
    const reading = (own: Reading) =>
      sink.reading({
        ...own,
        key: aliased(own.key, alias),
        time: own.time + shift,
        spans: movedSpans(pipeline, own, shift),
      });
    pipeline.read(event, { ...arrival, time }, { ...sink, reading });
  },
});
