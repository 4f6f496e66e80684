import type { Aggregate } from "../aggregates/index.js";
import { formatDuration } from "../base/duration.js";
import { Refusal } from "../base/errors.js";
import { MAX_KEY_BYTES } from "../base/limits.js";
import type { Counts, Key, Reject } from "../base/outputs.js";
import { conditionTest } from "../events/condition.js";
import { describeField, fieldGetter, type Getter, isBlank } from "../events/field.js";
import { isoTime } from "../events/iso-time.js";
import { asText, type EventObject, isRecord } from "../events/json.js";
import type { Arrival, Reading } from "../events/reading.js";
import { timeReader } from "../events/time.js";
import type { Assigner } from "../windows/assigner.js";
import type { PipelineSpec } from "./schema.js";

export interface ReadSink {
  counts: Counts;
  reading(reading: Reading): void;
  reject(reject: Reject, element: number): void;
  /** When present, told the time of every event, filtered ones too. */
  seen?(time: number): void;
}

export type Reader = (event: EventObject, arrival: Arrival, sink: ReadSink) => void;

interface ReaderParts {
  name: string;
  spec: PipelineSpec;
  assigner: Assigner;
  aggregates: Aggregate[];
  maxFuture: number;
}

export function createReader({ name, spec, assigner, aggregates, maxFuture }: ReaderParts): Reader {
  const path = `pipelines.${name}`;
  const elementsOf = spec.each && elementsGetter(spec, path);
  const passes = spec.where && conditionTest(spec.where, `${path}.where`);
  const keyOf = keyGetter(spec, path);
  const timeOf = timeGetter(spec, path, maxFuture);
  const idOf = spec.id && fieldGetter(spec.id, `${path}.id`);

  function refuse(error: unknown, event: EventObject, { line }: Arrival, element: number, sink: ReadSink) {
    if (!(error instanceof Refusal)) throw error;
    sink.counts.rejected++;
    sink.reject({ reason: error.reason, pipeline: name, detail: error.message, event, line }, element);
  }

  function skip(event: EventObject, arrival: Arrival, sink: ReadSink) {
    sink.counts.filtered++;
    try {
      sink.seen?.(timeOf(event, arrival));
    } catch {
      // A filtered event owes the pipeline no time.
    }
  }

  function readOne(event: EventObject, arrival: Arrival, element: number, sink: ReadSink) {
    let reading: Reading;
    try {
      if ((passes && !passes(event)) || assigner.ignores?.(event)) return skip(event, arrival, sink);
      const key = keyOf(event);
      const time = timeOf(event, arrival);
      sink.seen?.(time);
      const id = idOf ? idOf(event) : undefined;
      const spans = assigner.assign(time, event);
      const inputs = aggregates.map((aggregate) => aggregate.read(event));
      reading = { event, arrival, element, key, time, id: isBlank(id) ? undefined : asText(id), spans, inputs };
    } catch (error) {
      return refuse(error, event, arrival, element, sink);
    }
    sink.reading(reading);
  }

  if (!elementsOf) return (event, arrival, sink) => readOne(event, arrival, 0, sink);
  return (event, arrival, sink) => {
    let elements: EventObject[];
    try {
      elements = elementsOf(event);
    } catch (error) {
      return refuse(error, event, arrival, 0, sink);
    }
    if (elements.length === 0) skip(event, arrival, sink);
    for (const [index, element] of elements.entries()) readOne(element, arrival, index, sink);
  };
}

/** An element that is no object stands under the array's own name. */
function elementsGetter(spec: PipelineSpec, path: string): Getter<EventObject[]> {
  const field = spec.each!;
  const get = fieldGetter(field, `${path}.each`);
  const ownName = typeof field === "string" ? field.replace(/\[\]$/, "") : "value";
  return (event) => {
    const elements = get(event);
    if (isBlank(elements)) return [];
    if (!Array.isArray(elements)) {
      throw new Refusal("bad_value", `The field ${describeField(field)} is not an array, which "each" needs.`);
    }
    const inherited = omitValue(event, elements);
    return elements.map((element) => ({ ...inherited, ...(isRecord(element) ? element : { [ownName]: element }) }));
  };
}

function omitValue(parent: EventObject, unwanted: unknown): EventObject {
  const kept = Object.entries(parent).filter(([, value]) => value !== unwanted);
  return Object.fromEntries(kept.map(([name, value]) => [name, isRecord(value) ? omitValue(value, unwanted) : value]));
}

function keyGetter({ key }: PipelineSpec, path: string): Getter<Key> {
  if (key === undefined || key === null) return () => null;
  const parts = [key].flat().map((field): Getter<string> => {
    const get = fieldGetter(field, `${path}.key`);
    return (event) => {
      const value = get(event);
      if (!isBlank(value)) return asText(value);
      throw new Refusal(
        "no_key",
        `The key ${describeField(field)} is missing, null or empty; set it or filter with "where".`,
      );
    };
  });
  const checkSize = (text: string) => {
    if (text.length * 3 <= MAX_KEY_BYTES || Buffer.byteLength(text) <= MAX_KEY_BYTES) return text;
    throw new Refusal("too_large", "The key is over 8 KiB; use a shorter one, such as a hash.");
  };
  if (!Array.isArray(key)) return (event) => checkSize(parts[0]!(event));
  return (event) => {
    const texts = parts.map((part) => part(event));
    checkSize(texts.join(""));
    return texts;
  };
}

function timeGetter(spec: PipelineSpec, path: string, maxFuture: number) {
  const field = spec.time;
  if (field === undefined) return (_event: EventObject, arrival: Arrival) => arrival.time ?? arrival.at;
  const parts = [field].flat().map((part): Getter => {
    const get = fieldGetter(part, `${path}.time`);
    return (event) => {
      const value = get(event);
      if (isBlank(value)) throw new Refusal("bad_time", `The time ${describeField(part)} is missing, null or empty.`);
      return value;
    };
  });
  const get: Getter = parts.length === 1 ? parts[0]! : (event) => parts.map((part) => asText(part(event))).join(" ");
  const read = timeReader(spec.timeFormat, spec.timeZone);
  return (event: EventObject, arrival: Arrival): number => {
    const time = read(get(event)) + (arrival.shift ?? 0);
    if (time <= arrival.at + maxFuture) return time;
    const lead = formatDuration(time - arrival.at);
    throw new Refusal(
      "future",
      `The time ${isoTime(time)} is ${lead} ahead of its arrival; fix the producer's clock or raise watermark.maxFuture.`,
    );
  };
}
