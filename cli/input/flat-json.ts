import { compileFunction } from "node:vm";
import type { EventObject } from "../../shared/core/events/json.js";

// Only what reads the same as text and as JSON: no escapes, no exponents, no integers near 2^53.
const PLAIN_STRING = String.raw`"([^"\\\x00-\x1f]*)"`;
const PLAIN_NUMBER = String.raw`(-?(?:0|[1-9]\d{0,14})(?:\.\d+)?)`;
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
  const eventOf = eventMaker(example, isNumber);
  return {
    read(text, start) {
      pattern.lastIndex = start;
      const match = pattern.exec(text);
      return match && pattern.lastIndex - start <= LONGEST_LINE ? eventOf(match) : undefined;
    },
    next: () => pattern.lastIndex,
  };
}

/**
 * A statement for each field runs much faster than one statement in a loop over them. The code holds only numbers: the
 * names, which are the file's text, are passed to it.
 */
function eventMaker(example: EventObject, isNumber: boolean[]): (match: string[]) => EventObject {
  const names = isNumber.map((_, at) => `name${at}`);
  const stores = names.map((name, at) => `event[${name}] = ${isNumber[at] ? "+" : ""}match[${at + 1}];`);
  const body = `return (match) => { const event = { ...template }; ${stores.join(" ")} return event; };`;
  return compileFunction(body, ["template", ...names])({ ...example }, ...Object.keys(example));
}
