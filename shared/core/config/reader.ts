import { attempt } from "es-toolkit";
import { numbersIn } from "../aggregates/aggregator.js";
import type { Aggregate } from "../aggregates/index.js";
import { asRefusal, Refusal } from "../base/errors.js";
import { MAX_KEY_BYTES } from "../base/limits.js";
import type { Counts, Key, Reject } from "../base/outputs.js";
import { conditionTest } from "../events/condition.js";
import { involvesEnvelope } from "../events/envelope.js";
import { describeField, fieldGetter, type Getter, isBlank } from "../events/field.js";
import type { FieldUse } from "../events/field-options.js";
import type { Field } from "../events/field-types.js";
import { identifierText, idGetter } from "../events/identifier.js";
import type { EventObject } from "../events/json.js";
import { Unreadable } from "../events/parse.js";
import type { Arrival, Reading } from "../events/reading.js";
import { fractionReader } from "../events/time.js";
import { type Unpacked, unpacker } from "../events/unpack.js";
import type { Assigner } from "../windows/assigner.js";
import type { Doubts } from "./doubts.js";
import { eventTime } from "./event-time.js";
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
  fields: FieldUse[];
  doubts: Doubts;
  maxFuture: number;
}

export function createReader({ name, spec, assigner, aggregates, fields, doubts, maxFuture }: ReaderParts): Reader {
  const path = `pipelines.${name}`;
  const unpack = unpacker(spec.each, fields, `${path}.each`);
  const passes = spec.where && conditionTest(spec.where, `${path}.where`);
  const keyOf = keyGetter(spec, path);
  const { writtenIn, timeOf } = eventTime(spec, `${path}.time`, maxFuture, doubts.repeatedHour);
  const idOf = spec.id === undefined ? undefined : idGetter(spec.id, `${path}.id`);
  const orderOf = spec.orderBy === undefined ? undefined : orderGetter(spec.orderBy, `${path}.orderBy`);
  const fractionOf = fractionReader(spec.timeFormat);
  const isKnownById = spec.duplicatesBy === "id";
  const isUntimed = spec.time === undefined && spec.from === undefined;

  function refuse(error: unknown, event: EventObject | string, { line }: Arrival, element: number, sink: ReadSink) {
    const { reason, message } = asRefusal(error);
    sink.counts.rejected++;
    sink.reject({ reason, pipeline: name, detail: message, event, line }, element);
  }

  function skip(event: EventObject, arrival: Arrival, sink: ReadSink) {
    sink.counts.filtered++;
    try {
      sink.seen?.(timeOf(writtenIn(event), arrival));
    } catch {
      // A filtered event owes the pipeline no time.
    }
  }

  /** An id that an event has from its parent or its envelope is its siblings' id too, so their places tell them apart. */
  function tellFromSiblings(reading: Reading, id: string, { parent, sibling }: Unpacked) {
    const isFrom = (fields: EventObject) => attempt(() => idOf?.(fields))[1] === id;
    if (parent && isFrom(parent)) reading.inheritsId = true;
    if (sibling && isFrom(sibling.shared)) reading.id = `${id}/${sibling.index}`;
  }

  /** A loop, since `map` would make a closure for every event. */
  function inputsOf(event: EventObject): unknown[] {
    const inputs = new Array(aggregates.length);
    for (let at = 0; at < inputs.length; at++) inputs[at] = aggregates[at]?.read(event);
    return inputs;
  }

  function readOne(event: EventObject, arrival: Arrival, element: number, sink: ReadSink, part?: Unpacked) {
    let reading: Reading;
    try {
      if ((passes && !passes(event)) || assigner.ignores?.(event)) return skip(event, arrival, sink);
      const key = keyOf(event);
      const written = writtenIn(event);
      const time = timeOf(written, arrival);
      sink.seen?.(time);
      const id = idOf?.(event);
      const spans = assigner.assign(time, event);
      const inputs = inputsOf(event);
      reading = { event, arrival, element, key, time, id, spans, inputs };
      if (part && id !== undefined) tellFromSiblings(reading, id, part);
      if (arrival.part !== undefined && id !== undefined) reading.id = `${id}/${arrival.part}`;
      if (isUntimed) reading.isUntimed = true;
      if (isKnownById && id !== undefined) reading.isKnownById = true;
      const order = orderOf ? orderOf(event) : fractionOf(written);
      if (order) reading.order = order;
    } catch (error) {
      return refuse(error, event, arrival, element, sink);
    }
    doubts.see(reading);
    sink.reading(reading);
  }

  function readUnpacked(whole: EventObject, arrival: Arrival, sink: ReadSink) {
    let parts: Unpacked[] | undefined;
    try {
      parts = arrival.part === undefined ? unpack(whole) : undefined;
    } catch (error) {
      return refuse(error, whole, arrival, 0, sink);
    }
    if (!parts) return readOne(whole, arrival, 0, sink);
    if (parts.length === 0) return skip(whole, arrival, sink);
    for (const [index, part] of parts.entries()) {
      const { event } = part;
      if (event instanceof Unreadable)
        refuse(new Refusal(event.reason, event.detail), event.text, arrival, index, sink);
      else readOne(event, arrival, index, sink, part);
    }
  }

  if (spec.each !== undefined) return readUnpacked;
  return (event, arrival, sink) =>
    involvesEnvelope(event) ? readUnpacked(event, arrival, sink) : readOne(event, arrival, 0, sink);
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
