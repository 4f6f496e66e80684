import { attempt } from "es-toolkit";
import { numbersIn } from "../aggregates/aggregator.js";
import type { Aggregate } from "../aggregates/index.js";
import { formatDuration } from "../base/duration.js";
import { asRefusal, Refusal } from "../base/errors.js";
import { MAX_KEY_BYTES } from "../base/limits.js";
import type { Counts, Key, Reject } from "../base/outputs.js";
import { conditionTest } from "../events/condition.js";
import { describeField, fieldGetter, type Getter, isBlank } from "../events/field.js";
import type { Field } from "../events/field-types.js";
import { identifierText, idGetter } from "../events/identifier.js";
import { isoTime } from "../events/iso-time.js";
import { asText, type EventObject, isRecord } from "../events/json.js";
import { contentOf } from "../events/path.js";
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
  const idOf = spec.id === undefined ? undefined : idGetter(spec.id, `${path}.id`);
  const orderOf = spec.orderBy === undefined ? undefined : orderGetter(spec.orderBy, `${path}.orderBy`);
  const isKnownById = spec.duplicatesBy === "id";
  const isUntimed = spec.time === undefined && spec.from === undefined;

  function refuse(error: unknown, event: EventObject, { line }: Arrival, element: number, sink: ReadSink) {
    const { reason, message } = asRefusal(error);
    sink.counts.rejected++;
    sink.reject({ reason, pipeline: name, detail: message, event, line }, element);
  }

  function skip(event: EventObject, arrival: Arrival, sink: ReadSink) {
    sink.counts.filtered++;
    try {
      sink.seen?.(timeOf(event, arrival));
    } catch {
      // A filtered event owes the pipeline no time.
    }
  }

  function readOne(event: EventObject, arrival: Arrival, element: number, sink: ReadSink, parentId?: string) {
    let reading: Reading;
    try {
      if ((passes && !passes(event)) || assigner.ignores?.(event)) return skip(event, arrival, sink);
      const key = keyOf(event);
      const time = timeOf(event, arrival);
      sink.seen?.(time);
      const id = idOf?.(event);
      const spans = assigner.assign(time, event);
      const inputs = aggregates.map((aggregate) => aggregate.read(event));
      reading = { event, arrival, element, key, time, id, spans, inputs };
      if (id !== undefined && id === parentId) reading.inheritsId = true;
      if (isUntimed) reading.isUntimed = true;
      if (isKnownById && id !== undefined) reading.isKnownById = true;
      if (orderOf) reading.order = orderOf(event);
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
    const [, parentId] = attempt(() => idOf?.(event));
    for (const [index, element] of elements.entries()) readOne(element, arrival, index, sink, parentId ?? undefined);
  };
}

/** Each element gets a copy of its parent's fields. In fields, what one event may expand to, and an element's own cost. */
const MAX_EXPANSION = 2_000_000;
const ELEMENT_WEIGHT = 10;

/** An element that is no object stands under the array's own name. */
export function elementsGetter({ each: field }: PipelineSpec, path: string): Getter<EventObject[]> {
  if (field === undefined) return (event) => [event];
  const get = fieldGetter(field, `${path}.each`);
  const ownName = typeof field === "string" ? field.replace(/\[\]$/, "") : "value";
  return (event) => {
    const written = get(event);
    const elements = typeof written === "string" ? (contentOf(written) ?? written) : written;
    if (isBlank(elements)) return [];
    if (!Array.isArray(elements)) {
      throw new Refusal("bad_value", `The field ${describeField(field)} is not an array, which "each" needs.`);
    }
    const inherited = omitValue(event, written);
    if (elements.length * (Object.keys(inherited).length + ELEMENT_WEIGHT) > MAX_EXPANSION) {
      throw new Refusal(
        "too_large",
        `The field ${describeField(field)} has too many elements for "each"; split the event.`,
      );
    }
    return elements.map((element) => ({ ...inherited, ...(isRecord(element) ? element : { [ownName]: element }) }));
  };
}

function omitValue(parent: EventObject, unwanted: unknown): EventObject {
  const kept = Object.entries(parent).filter(([, value]) => value !== unwanted);
  return Object.fromEntries(kept.map(([name, value]) => [name, isRecord(value) ? omitValue(value, unwanted) : value]));
}

function keyGetter({ key }: PipelineSpec, path: string): Getter<Key> {
  if (key === undefined || key === null) return () => null;
  const textGetter = (field: Field): Getter<string> => {
    const get = fieldGetter(field, `${path}.key`);
    return (event) => {
      const value = get(event);
      if (!isBlank(value)) return identifierText(value, field);
      throw new Refusal(
        "no_key",
        `The key ${describeField(field)} is missing, null or empty; set it or filter with "where".`,
      );
    };
  };
  const checkSize = (text: string) => {
    if (text.length * 3 <= MAX_KEY_BYTES || Buffer.byteLength(text) <= MAX_KEY_BYTES) return text;
    throw new Refusal("too_large", "The key is over 8 KiB; use a shorter one, such as a hash.");
  };
  if (!Array.isArray(key)) {
    const get = textGetter(key);
    return (event) => checkSize(get(event));
  }
  const parts = key.map(textGetter);
  return (event) => {
    const texts = parts.map((part) => part(event));
    checkSize(texts.join(""));
    return texts;
  };
}

function orderGetter(field: Field, label: string): Getter<number | undefined> {
  const get = numbersIn(field, label);
  return (event) => {
    const order = get(event);
    if (!Array.isArray(order)) return order;
    throw new Refusal("bad_value", `The field ${describeField(field)} is a list, but ${label} needs one number.`);
  };
}

function timeGetter(spec: PipelineSpec, path: string, maxFuture: number) {
  const field = spec.time;
  const notAhead = (time: number, arrival: Arrival) => {
    if (time <= arrival.at + maxFuture) return time;
    const lead = formatDuration(time - arrival.at);
    throw new Refusal(
      "future",
      `The time ${isoTime(time)} is ${lead} ahead of its arrival; fix the producer's clock or raise watermark.maxFuture.`,
    );
  };
  if (spec.from !== undefined) return (_event: EventObject, arrival: Arrival) => arrival.time ?? arrival.at;
  if (field === undefined)
    return (_event: EventObject, arrival: Arrival) => notAhead(arrival.time ?? arrival.at, arrival);
  const parts = [field].flat().map((part): Getter => {
    const get = fieldGetter(part, `${path}.time`);
    return (event) => {
      const value = get(event);
      if (isBlank(value)) throw new Refusal("bad_time", `The time ${describeField(part)} is missing, null or empty.`);
      return value;
    };
  });
  const [only] = parts;
  const get: Getter = only && parts.length === 1 ? only : (event) => parts.map((part) => asText(part(event))).join(" ");
  const read = timeReader(spec.timeFormat, spec.timeZone);
  return (event: EventObject, arrival: Arrival) => notAhead(read(get(event)) + (arrival.shift ?? 0), arrival);
}
