import { Numbers, type OwnDoubles } from "./numbers.js";

/** Values in a form that passes between threads quickly: numbers end to end, names likewise, and a list of the rest. */
export interface Packed {
  numbers: OwnDoubles;
  text: string;
  others: unknown[];
}

/** Among the numbers, these stand for a value that is absent, and for the next of the others. */
const ABSENT = -Infinity;
const OTHER = Infinity;

export class Packer {
  private readonly numbers = new Numbers();
  private text = "";
  private others: unknown[] = [];

  number(value: number): void {
    this.numbers.push(value);
  }

  value(value: unknown): void {
    if (value === undefined) this.numbers.push(ABSENT);
    else if (Number.isFinite(value)) this.numbers.push(value as number);
    else {
      this.numbers.push(OTHER);
      this.others.push(value);
    }
  }

  /** Not for text that the other thread will keep, since a part of the packed text holds all of it in memory. */
  name(name: string | undefined): void {
    this.numbers.push(name === undefined ? ABSENT : name.length);
    if (name !== undefined) this.text += name;
  }

  /** Gives all that was packed, and starts again. */
  take(): Packed {
    const packed = { numbers: this.numbers.values.slice(), text: this.text, others: this.others };
    this.numbers.length = 0;
    this.text = "";
    this.others = [];
    return packed;
  }
}

/** Its methods must be called in the order in which the packer's were. */
export class Unpacker {
  private at = 0;
  private letter = 0;
  private other = 0;

  constructor(private readonly packed: Packed) {}

  get isDone(): boolean {
    return this.at >= this.packed.numbers.length;
  }

  number(): number {
    return this.packed.numbers[this.at++]!;
  }

  value(): unknown {
    const number = this.number();
    return number === OTHER ? this.packed.others[this.other++] : number === ABSENT ? undefined : number;
  }

  values(count: number): unknown[] {
    const values = new Array(count);
    for (let at = 0; at < count; at++) values[at] = this.value();
    return values;
  }

  name(): string | undefined {
    const length = this.number();
    if (length === ABSENT) return undefined;
    this.letter += length;
    return this.packed.text.slice(this.letter - length, this.letter);
  }
}
