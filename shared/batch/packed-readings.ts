import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import type { Reading, Span, Spans } from "../core/events/reading.js";
import { KeyNumbers } from "./key-numbers.js";
import { type Packed, Packer, type Unpacker } from "./packing.js";
import { rowArrival } from "./row-arrival.js";

/** Some of one pipeline's readings, on their way from the thread that reads to the one that builds windows. */
export interface PackedReadings extends Packed {
  /** Each reading's key, by number. */
  keyNumbers: ReturnType<Int32Array["slice"]>;
  /** The keys that come for the first time, in the order of their numbers. */
  newKeys: Key[];
}

const INHERITS_ID = 1;
const KNOWN_BY_ID = 2;
const BARE_SPAN = 4;

/** A packed reading leaves its event behind. A pair, or an aggregate that may throw, needs it for a later reject. */
export const canPack = ({ pair, fallible }: Pipeline): boolean => !pair && !fallible;

const NO_EVENT = Object.freeze({});

function isBare(span: Span): boolean {
  for (const name in span) if (name !== "start" && name !== "end") return false;
  return true;
}

export class ReadingPacker {
  private readonly packer = new Packer();
  private readonly known = new KeyNumbers();
  private readonly keys: Key[] = [];

  add({ arrival, element, key, time, order, id, inheritsId, isKnownById, spans, inputs }: Reading): void {
    const { packer } = this;
    const isBareSpan = isBare(spans[0]);
    this.keys.push(key);
    packer.number((inheritsId ? INHERITS_ID : 0) | (isKnownById ? KNOWN_BY_ID : 0) | (isBareSpan ? BARE_SPAN : 0));
    packer.number(arrival.position);
    packer.number(element);
    packer.number(time);
    packer.number(order ?? 0);
    packer.name(id);
    if (isBareSpan) {
      packer.number(spans[0].start);
      packer.number(spans[0].end);
    } else packer.value(spans);
    for (const input of inputs) packer.value(input);
  }

  take(): PackedReadings {
    const before = this.known.keys.length;
    // Keys are looked up together, so that the processor can wait for the memory of several at once.
    const keyNumbers = new Int32Array(this.keys.length);
    for (let at = 0; at < keyNumbers.length; at++) keyNumbers[at] = this.known.of(this.keys[at] as Key);
    this.keys.length = 0;
    return { ...this.packer.take(), keyNumbers, newKeys: this.known.keys.slice(before) };
  }
}

export function unpackReading(from: Unpacker, key: Key, inputCount: number): Reading {
  const flags = from.number();
  return {
    event: NO_EVENT,
    key,
    arrival: rowArrival(from.number(), 0),
    element: from.number(),
    time: from.number(),
    order: from.number() || undefined,
    id: from.name(),
    inheritsId: (flags & INHERITS_ID) !== 0,
    isKnownById: (flags & KNOWN_BY_ID) !== 0,
    spans: flags & BARE_SPAN ? [{ start: from.number(), end: from.number() }] : (from.value() as Spans),
    inputs: from.values(inputCount),
  };
}
