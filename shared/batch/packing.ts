import { Letters } from "./letters.js";
import { Numbers, type OwnDoubles } from "./numbers.js";

/** Values in a form that passes between threads quickly: numbers end to end, names likewise, and a list of the rest. */
export interface Packed {
  numbers: OwnDoubles;
  text: string;
  others: unknown[];
}

export const numbersOnly = (numbers: OwnDoubles): Packed => ({ numbers, text: "", others: [] });

export const NOTHING = numbersOnly(new Float64Array(0));

/** Among the numbers, these stand for a value that is absent, and for the next of the others. */
const ABSENT = -Infinity;
const OTHER = Infinity;
/** Many inputs are a list of one value, and a list takes far longer to copy to a thread than a text. */
const OTHER_IN_LIST = Number.NaN;

export class Packer {
  private readonly numbers = new Numbers();
  private readonly text = new Letters();
  private others: unknown[] = [];

  /** In numbers and letters. */
  get length(): number {
    return this.numbers.length + this.text.length;
  }

  number(value: number): void {
    this.numbers.push(value);
  }

  value(value: unknown): void {
    if (value === undefined) this.numbers.push(ABSENT);
    else if (Number.isFinite(value)) this.numbers.push(value as number);
    else {
      const isListOfOne = Array.isArray(value) && value.length === 1;
      this.numbers.push(isListOfOne ? OTHER_IN_LIST : OTHER);
      this.others.push(isListOfOne ? value[0] : value);
    }
  }

  /** Not for text that the other thread will keep, since a part of the packed text holds all of it in memory. */
  name(name: string): void {
    this.numbers.push(name.length);
    this.text.add(name);
  }

  /** Gives all that was packed, and starts again. */
  take(): Packed {
    const packed = { numbers: this.numbers.values.slice(), text: this.text.take(), others: this.others };
    this.numbers.length = 0;
    this.others = [];
    return packed;
  }
}

/** Its methods must be called in the order in which the packer's were. */
export class Unpacker {
  private at = 0;
  private letter = 0;
  private other = 0;
  private readonly numbers: Float64Array;

  constructor(private readonly packed: Packed) {
    this.numbers = packed.numbers;
  }

  get isDone(): boolean {
    return this.at >= this.numbers.length;
  }

  number(): number {
    const number = this.numbers[this.at++]!;
    // V8 would take a small integer for a fraction here, and then change the layout of every object that gets it.
    return Object.is(number, number | 0) ? number | 0 : number;
  }

  value(): unknown {
    const number = this.number();
    if (Number.isFinite(number)) return number;
    if (number === ABSENT) return undefined;
    const other = this.packed.others[this.other++];
    return number === OTHER ? other : [other];
  }

  name(): string {
    const length = this.number();
    this.letter += length;
    return this.packed.text.slice(this.letter - length, this.letter);
  }
}
