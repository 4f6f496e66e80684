import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import type { Reading, Span, Spans } from "../core/events/reading.js";
import { Numbers, type OwnDoubles } from "./numbers.js";
import { rowArrival } from "./row-arrival.js";

/** Readings in a form that passes between threads quickly: numbers end to end, keys and ids likewise, and a list of the rest. */
export interface PackedReadings {
  numbers: OwnDoubles;
  text: string;
  others: unknown[];
}

/** Among the numbers, these stand for a value that is absent, and for the next of the others. */
const ABSENT = -Infinity;
const OTHER = Infinity;

const INHERITS_ID = 1;
const KNOWN_BY_ID = 2;

/** A packed reading leaves its event behind. A pair, or an aggregate that may throw, needs it for a later reject. */
export const canPack = ({ pair, fallible }: Pipeline): boolean => !pair && !fallible;

const NO_EVENT = Object.freeze({});

function isBare(span: Span): boolean {
  for (const name in span) if (name !== "start" && name !== "end") return false;
  return true;
}

export class ReadingPacker {
  private readonly numbers = new Numbers();
  private text = "";
  private others: unknown[] = [];

  add(root: number, { arrival, element, key, time, order, id, inheritsId, isKnownById, spans, inputs }: Reading): void {
    const { numbers } = this;
    numbers.push(root);
    numbers.push(arrival.position);
    numbers.push(element);
    numbers.push(time);
    numbers.push(order ?? 0);
    this.putName(key);
    this.putName(id);
    numbers.push((inheritsId ? INHERITS_ID : 0) | (isKnownById ? KNOWN_BY_ID : 0));
    if (isBare(spans[0])) {
      numbers.push(spans[0].start);
      numbers.push(spans[0].end);
    } else this.put(spans);
    for (const input of inputs) this.put(input);
  }

  take(): PackedReadings {
    const packed = { numbers: this.numbers.values.slice(), text: this.text, others: this.others };
    this.numbers.length = 0;
    this.text = "";
    this.others = [];
    return packed;
  }

  /** Not for values that a window may keep, since a part of the text would hold all of it in memory. */
  private putName(name: Key | undefined): void {
    this.put(typeof name === "string" ? name.length : name);
    if (typeof name === "string") this.text += name;
  }

  private put(value: unknown): void {
    if (value === undefined) this.numbers.push(ABSENT);
    else if (Number.isFinite(value)) this.numbers.push(value as number);
    else {
      this.numbers.push(OTHER);
      this.others.push(value);
    }
  }
}

export function unpackReadings(
  { numbers, text, others }: PackedReadings,
  roots: Pipeline[],
  take: (root: number, reading: Reading) => void,
): void {
  let [at, letter, other] = [0, 0, 0];
  const next = () => {
    const number = numbers[at++]!;
    return number === OTHER ? others[other++] : number === ABSENT ? undefined : number;
  };
  const nextName = () => {
    const length = next();
    if (typeof length !== "number") return length;
    letter += length;
    return text.slice(letter - length, letter);
  };
  while (at < numbers.length) {
    const root = numbers[at++]!;
    const arrival = rowArrival(numbers[at++]!, 0);
    const element = numbers[at++]!;
    const time = numbers[at++]!;
    const order = numbers[at++] || undefined;
    const key = nextName() as Key;
    const id = nextName() as string | undefined;
    const flags = numbers[at++]!;
    const inheritsId = (flags & INHERITS_ID) !== 0;
    const isKnownById = (flags & KNOWN_BY_ID) !== 0;
    const spans: Spans = numbers[at] === OTHER ? (next() as Spans) : [{ start: numbers[at++]!, end: numbers[at++]! }];
    const inputs = roots[root]!.aggregates.map(next);
    take(root, { event: NO_EVENT, arrival, element, key, time, order, id, inheritsId, isKnownById, spans, inputs });
  }
}
