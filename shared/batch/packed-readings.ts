// On its way from the thread that reads to the one that builds windows, a reading is a row of numbers:
//
//   key   head   time   whatever is unusual about it   one input for each aggregate
//
// The head holds its position, and flags that say what is unusual. The reader puts the length of the key's text first,
// and `numberKeys` replaces that with the key's number.

import type { Pipeline } from "../core/config/plan.js";
import type { Reading, Span, Spans } from "../core/events/reading.js";
import { type KeyNumbers, textOf } from "./key-numbers.js";
import { Letters } from "./letters.js";
import { type Packed, Packer, Unpacker } from "./packing.js";
import { rowArrival } from "./row-arrival.js";

/** Some of one pipeline's readings. */
export interface PackedReadings {
  rows: Packed;
  /** Their keys as `textOf` gives them, end to end. */
  keys: string;
  areKeysJson: boolean;
}

// Each of the first six adds one number to the row.
const HAS_START = 1;
const HAS_END = 2;
const HAS_SPANS = 4;
const HAS_ELEMENT = 8;
const HAS_ORDER = 16;
const HAS_ID = 32;
const INHERITS_ID = 64;
const KNOWN_BY_ID = 128;
const FLAGS = 255;

/** Where the row that starts at `at` ends. */
export function rowEnd(numbers: Float64Array, at: number, { aggregates }: Pipeline): number {
  let end = at + 3 + aggregates.length;
  for (let flags = numbers[at + 1]! & (INHERITS_ID - 1); flags !== 0; flags >>= 1) end += flags & 1;
  return end;
}

/** A packed reading leaves its event behind. A pair, or an aggregate that may throw, needs it for a later reject. */
export const canPack = ({ pair, fallible }: Pipeline): boolean => !pair && !fallible;

/** The usual span starts at its event's time, and is this long. */
const usualLengthOf = ({ session }: Pipeline): number => session?.gap ?? 0;

function isBare(span: Span): boolean {
  for (const name in span) if (name !== "start" && name !== "end") return false;
  return true;
}

/** In numbers and letters. */
const FULL = 200_000;

export class ReadingPacker {
  private readonly rows = new Packer();
  private readonly keys = new Letters();
  private areKeysJson = false;

  constructor(private readonly pipeline: Pipeline) {}

  /** One event may give any number of readings, each with a long key. */
  get isFull(): boolean {
    return this.rows.length + this.keys.length >= FULL;
  }

  add({ arrival, element, key, time, order, id, inheritsId, isKnownById, spans, inputs }: Reading): void {
    const { rows } = this;
    const { start, end } = spans[0];
    const spanFlags = (start === time ? 0 : HAS_START) | (end === time + usualLengthOf(this.pipeline) ? 0 : HAS_END);
    const flags =
      (isBare(spans[0]) ? spanFlags : HAS_SPANS) |
      (element === 0 ? 0 : HAS_ELEMENT) |
      (order ? HAS_ORDER : 0) |
      (id === undefined ? 0 : HAS_ID) |
      (inheritsId ? INHERITS_ID : 0) |
      (isKnownById ? KNOWN_BY_ID : 0);
    const text = textOf(key);
    this.keys.add(text);
    this.areKeysJson = typeof key !== "string";
    rows.number(text.length);
    rows.number(arrival.position * (FLAGS + 1) + flags);
    rows.number(time);
    if (flags & HAS_START) rows.number(start);
    if (flags & HAS_END) rows.number(end);
    if (flags & HAS_SPANS) rows.value(spans);
    if (flags & HAS_ELEMENT) rows.number(element);
    if (order) rows.number(order);
    if (id !== undefined) rows.name(id);
    for (let at = 0; at < inputs.length; at++) rows.value(inputs[at]);
  }

  take(): PackedReadings {
    return { rows: this.rows.take(), keys: this.keys.take(), areKeysJson: this.areKeysJson };
  }
}

/** Gives the rows, now with their keys' numbers. */
export function numberKeys({ rows, keys, areKeysJson }: PackedReadings, known: KeyNumbers, pipeline: Pipeline): Packed {
  const { numbers } = rows;
  const texts: string[] = [];
  for (let at = 0, letter = 0; at < numbers.length; at = rowEnd(numbers, at, pipeline)) {
    const length = numbers[at]! | 0;
    texts[texts.length] = keys.slice(letter, letter + length);
    letter += length;
  }
  const keyNumbers = known.ofAll(texts, areKeysJson);
  for (let at = 0, row = 0; at < numbers.length; at = rowEnd(numbers, at, pipeline)) numbers[at] = keyNumbers[row++]!;
  return rows;
}

/**
 * Shows `take` each reading, without its event and with a number in place of its key, and gives their count. It is the
 * same object every time, since making one for each event would take as long as adding it to its window.
 */
export function unpackReadings(
  rows: Packed,
  pipeline: Pipeline,
  take: (reading: Reading, keyNumber: number) => void,
): number {
  const usualLength = usualLengthOf(pipeline);
  const bare: Spans = [{ start: Number.NaN, end: Number.NaN, interval: undefined }];
  const reading: Reading = {
    event: {},
    arrival: rowArrival(0, 0),
    element: 0,
    key: null,
    time: Number.NaN,
    order: undefined,
    id: undefined,
    inheritsId: false,
    isKnownById: false,
    spans: bare,
    inputs: new Array(pipeline.aggregates.length).fill(undefined),
  };
  let count = 0;
  for (const from = new Unpacker(rows); !from.isDone; count++) {
    const keyNumber = from.number();
    const head = from.number();
    const time = from.number();
    const flags = head & FLAGS;
    reading.arrival.position = (head - flags) / (FLAGS + 1);
    reading.time = time;
    bare[0].start = flags & HAS_START ? from.number() : time;
    bare[0].end = flags & HAS_END ? from.number() : time + usualLength;
    reading.spans = flags & HAS_SPANS ? (from.value() as Spans) : bare;
    reading.element = flags & HAS_ELEMENT ? from.number() : 0;
    reading.order = flags & HAS_ORDER ? from.number() : undefined;
    reading.id = flags & HAS_ID ? from.name() : undefined;
    reading.inheritsId = (flags & INHERITS_ID) !== 0;
    reading.isKnownById = (flags & KNOWN_BY_ID) !== 0;
    for (let at = 0; at < reading.inputs.length; at++) reading.inputs[at] = from.value();
    take(reading, keyNumber);
  }
  return count;
}
