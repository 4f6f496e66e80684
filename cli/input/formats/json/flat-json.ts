import { compileFunction } from "node:vm";
import { type EventObject, losesDigits } from "../../../../shared/core/events/json.js";

// No escapes and no exponents.
const PLAIN_STRING = String.raw`"([^"\\\x00-\x1f]*)"`;
const PLAIN_NUMBER = String.raw`(-?(?:0|[1-9]\d*)(?:\.\d+)?)`;
/** A number holds every decimal of so many digits. */
const SAFE_DIGITS = 15;
const MOST_FIELDS = 64;
const LONGEST_LINE = 4096;

export interface FlatReader {
  /** The line that starts at `start`, and ends with a line feed. */
  read(text: string, start: number): EventObject | undefined;
  /** Where the line after the one just read starts. */
  next(): number;
}

const escapeRegExp = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/**
 * Reads lines that have the example's fields, in its order, each a plain string or number; undefined for any other.
 * Logs repeat one shape, and matching it takes a third of the time of `JSON.parse`.
 */
export function flatReaderLike(example: EventObject): FlatReader | undefined {
  const names = Object.keys(example);
  const isNumber = names.map((name) => typeof example[name] === "number");
  if (names.length > MOST_FIELDS || names.some((name, at) => !isNumber[at] && typeof example[name] !== "string"))
    return undefined;
  const fields = names.map(
    (name, at) => `${escapeRegExp(JSON.stringify(name))}: ?${isNumber[at] ? PLAIN_NUMBER : PLAIN_STRING}`,
  );
  const pattern = new RegExp(String.raw`\{${fields.join(", ?")}\}\r?\n`, "y");
  const eventOf = eventMaker(names, isNumber);
  return {
    read(text, start) {
      pattern.lastIndex = start;
      const match = pattern.exec(text);
      return match && pattern.lastIndex - start <= LONGEST_LINE ? eventOf(match) : undefined;
    },
    next: () => pattern.lastIndex,
  };
}

/** As `parseJson`. For a short whole number it is several times as fast as `Number`. */
function numberOf(text: string): number | string {
  if (text.length > SAFE_DIGITS) return losesDigits(text) ? text : Number(text);
  let value = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0) return Number(text);
    value = value * 10 + digit;
  }
  return value;
}

/** A field's name as code. Every character is escaped, so that none of the file's text can be taken for code. */
function propertyName(name: string): string {
  const literal = `"${name.replace(/./gs, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`)}"`;
  // Without brackets this name would set the prototype. With them, an object of many fields takes three times as long.
  return name === "__proto__" ? `[${literal}]` : literal;
}

/** An object literal is made much faster than an object is filled in a loop. */
function eventMaker(names: string[], isNumber: boolean[]): (match: string[]) => EventObject {
  const fields = names.map((name, at) => `${propertyName(name)}: ${isNumber[at] ? "numberOf" : ""}(match[${at + 1}])`);
  return compileFunction(`return (match) => ({ ${fields} });`, ["numberOf"])(numberOf);
}
