// Logs repeat one shape of line. A function written for that shape reads it several times as fast as `JSON.parse`.
// It takes only what reads the same as text and as JSON: no escapes, no exponents, no integers near 2^53, and no
// decimals of over 17 digits.

import { endianness } from "node:os";
import { compileFunction } from "node:vm";
import { range } from "es-toolkit";
import type { EventObject } from "../../../../shared/core/events/json.js";

const PLAIN_NUMBER = /^-?(?:0|[1-9]\d{0,14})(?:\.\d+(?<![1-9][\d.]*(?:\.?\d){17}))?$/;
const EXACT_DIGITS = 15;
const MOST_FIELDS = 64;
const LONGEST_LINE = 4096;
const MOST_SHAPES = 32;

const SPACE = 32;
const QUOTE = 34;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const NINE = 57;
const BACKSLASH = 92;

export interface FlatReader {
  /** The line that starts at `start`, and ends with a line feed. */
  read(text: string, start: number): EventObject | undefined;
  /** Where the line after the one just read starts. */
  next(): number;
}

const last = { text: "", codes: new Uint16Array(1) };

/** A text's character codes, which are quicker to read than the text. A zero after them stops every scan. */
function codesOf(text: string): Uint16Array {
  if (text !== last.text) {
    if (last.codes.length <= text.length) last.codes = new Uint16Array(2 * text.length);
    Buffer.from(last.codes.buffer).write(text, "utf16le");
    last.codes[text.length] = 0;
  }
  // Also when they are equal, since only the very same text is recognised at once.
  last.text = text;
  return last.codes;
}

function stringEnd(codes: Uint16Array, start: number): number {
  let at = start;
  for (let code = codes[at]!; code !== QUOTE && code !== BACKSLASH && code >= SPACE; ) code = codes[++at]!;
  return at;
}

function numberEnd(codes: Uint16Array, start: number): number {
  let at = start;
  for (let code = codes[at]!; code >= MINUS && code <= NINE; ) code = codes[++at]!;
  return at;
}

/** NaN unless it is plain. Dividing two numbers that are exact rounds as `Number` does, in a tenth of its time. */
function numberOf(text: string, codes: Uint16Array, start: number, end: number): number {
  let units = 0;
  let scale = 1;
  let at = start;
  for (; at < end && codes[at]! >= ZERO; at++) units = units * 10 + (codes[at]! - ZERO);
  const isWellBegun = at === start + 1 || (at > start && codes[start] !== ZERO);
  if (at < end - 1 && codes[at] === POINT)
    for (at++; at < end && codes[at]! >= ZERO; at++, scale *= 10) units = units * 10 + (codes[at]! - ZERO);
  if (isWellBegun && at === end && end - start <= EXACT_DIGITS) return scale === 1 ? units : units / scale;
  const written = text.slice(start, end);
  return PLAIN_NUMBER.test(written) ? Number(written) : Number.NaN;
}

// The statements below hold none of the file's text: names are compared as numbers, and passed in as parameters.

function demand(text: string): string {
  const differences = range(text.length).map((at) => `codes[at + ${at}] !== ${text.charCodeAt(at)}`);
  return `if (${differences.join(" || ")}) return; at += ${text.length};`;
}

const allow = (char: string) => `if (codes[at] === ${char.charCodeAt(0)}) at++;`;

const takeString = (into: string) =>
  `${demand('"')} const ${into} = text.slice(at, (at = stringEnd(codes, at))); ${demand('"')}`;

const takeNumber = (into: string) =>
  `const ${into} = numberOf(text, codes, at, (at = numberEnd(codes, at))); if (${into} !== ${into}) return;`;

type Shape = [name: string, type: string][];

function compile(shape: Shape): FlatReader {
  const fields = shape.map(([name, type], at) => {
    const take = type === "number" ? takeNumber : takeString;
    return demand(`${JSON.stringify(name)}:`) + allow(" ") + take(`value${at}`);
  });
  const body = `
    let next = 0;
    function read(text, start) {
      const codes = codesOf(text);
      let at = start;
      ${demand("{")} ${fields.join(demand(",") + allow(" "))} ${demand("}")} ${allow("\r")} ${demand("\n")}
      next = at;
      if (at - start <= ${LONGEST_LINE}) return { ${shape.map((_, at) => `[name${at}]: value${at}`)} };
    }
    return { read, next: () => next };`;
  const given = { codesOf, stringEnd, numberEnd, numberOf };
  const parameters = [...Object.keys(given), ...shape.map((_, at) => `name${at}`)];
  return compileFunction(body, parameters)(...Object.values(given), ...shape.map(([name]) => name));
}

/** A function is slow until it has run for a while, so one is kept for lines of mixed shapes, and for the next file. */
const readers = new Map<string, FlatReader>();

/** Reads lines that have the example's fields, in its order, each a plain string or number; undefined for any other. */
export function flatReaderLike(example: EventObject): FlatReader | undefined {
  const shape: Shape = Object.entries(example).map(([name, value]) => [name, typeof value]);
  const signature = JSON.stringify(shape);
  const isFlat = shape.every(([, type]) => type === "number" || type === "string");
  if (!isFlat || shape.length > MOST_FIELDS || signature.length > LONGEST_LINE || endianness() !== "LE")
    return undefined;
  if (readers.size > MOST_SHAPES) readers.clear();
  const reader = readers.get(signature) ?? compile(shape);
  readers.set(signature, reader);
  return reader;
}
