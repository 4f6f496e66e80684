import type { EventObject } from "../../shared/core/events/json.js";

// Only what reads the same as text and as JSON: no escapes, no exponents, no integers near 2^53.
const PLAIN_STRING = String.raw`"([^"\\\x00-\x1f]*)"`;
const PLAIN_NUMBER = String.raw`(-?(?:0|[1-9]\d{0,14})(?:\.\d+)?)`;
const MOST_FIELDS = 64;
const LONGEST_LINE = 4096;

export type FlatReader = (text: string) => EventObject | undefined;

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
  const pattern = new RegExp(`^\\{${fields.join(", ?")}\\}$`);
  const template = { ...example };
  return (text) => {
    const match = text.length <= LONGEST_LINE && pattern.exec(text);
    if (!match) return undefined;
    const event = { ...template };
    for (let at = 0; at < names.length; at++) event[names[at]!] = isNumber[at] ? Number(match[at + 1]) : match[at + 1];
    return event;
  };
}
