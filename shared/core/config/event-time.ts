import { formatDuration } from "../base/duration.js";
import { Refusal } from "../base/errors.js";
import { describeField, fieldGetter, type Getter, isBlank, isEmpty } from "../events/field.js";
import type { Field } from "../events/field-types.js";
import { isoTime } from "../events/iso-time.js";
import { asText } from "../events/json.js";
import { alternativesOf, defaultOf } from "../events/path.js";
import type { Arrival } from "../events/reading.js";
import { isUnsetTime, type TimeReader, timeReader } from "../events/time.js";
import type { OnRepeated } from "../events/zone.js";
import type { PipelineSpec } from "./schema.js";

/** How a pipeline finds an event's time. Both steps may throw a refusal. */
export interface EventTime {
  /** The time as the event has it; undefined if the pipeline takes no time from its events. */
  writtenIn: Getter;
  timeOf(written: unknown, arrival: Arrival): number;
}

/** In `sent??received`, a time that was never set is passed over as a blank one is. */
function firstSetTime(field: Field, label: string, read: TimeReader): Getter {
  const get = fieldGetter(field, label);
  if (typeof field === "function") return get;
  const paths = alternativesOf(field);
  const otherwise = defaultOf(field);
  if (paths.length === 1 && otherwise === undefined) return get;
  const getters = paths.map((path) => fieldGetter(path, label));
  const last = (otherwise === undefined && getters.pop()) || (() => otherwise);
  return (event) => {
    if (Object.hasOwn(event, field)) return get(event);
    for (const getOne of getters) {
      const value = getOne(event);
      if (!isEmpty(value) && !isUnsetTime(value, read)) return value;
    }
    return last(event);
  };
}

export function eventTime(spec: PipelineSpec, label: string, maxFuture: number, onRepeated: OnRepeated): EventTime {
  const notAhead = (time: number, arrival: Arrival) => {
    if (time <= arrival.at + maxFuture) return time;
    const lead = formatDuration(time - arrival.at);
    throw new Refusal(
      "future",
      `The time ${isoTime(time)} is ${lead} ahead of its arrival; fix the producer's clock or raise watermark.maxFuture.`,
    );
  };
  if (spec.from !== undefined) return { writtenIn() {}, timeOf: (_, arrival) => arrival.time ?? arrival.at };
  if (spec.time === undefined)
    return { writtenIn() {}, timeOf: (_, arrival) => notAhead(arrival.time ?? arrival.at, arrival) };

  const read = timeReader(spec.timeFormat, spec.timeZone, onRepeated);
  const parts = [spec.time].flat().map((part, _, all): Getter => {
    // Of a date and a time of day, neither is a time by itself.
    const get = all.length === 1 ? firstSetTime(part, label, read) : fieldGetter(part, label);
    return (event) => {
      const value = get(event);
      if (isBlank(value)) throw new Refusal("bad_time", `The time ${describeField(part)} is missing, null or empty.`);
      return value;
    };
  });
  const [only] = parts;
  return {
    writtenIn: only && parts.length === 1 ? only : (event) => parts.map((part) => asText(part(event))).join(" "),
    timeOf: (written, arrival) => notAhead(read(written) + (arrival.shift ?? 0), arrival),
  };
}
