import { trimEnd } from "es-toolkit";
import { MAX_EVENT_DEPTH } from "../base/limits.js";
import type { Json } from "../base/outputs.js";

export type EventObject = Record<string, unknown>;

export const isRecord = (value: unknown): value is EventObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;
const LONG_DECIMAL = /^-?(?=[\d.]{19})\d+\.\d+$/;

/** No program prints a JavaScript number with more than 17 digits, so one with 18 would lose some. */
const EIGHTEEN_DIGITS = /[1-9](?:\.?\d){17}/;

/** Whether a number, as JSON writes it, must be kept as text. */
export const losesDigits = (token: string): boolean =>
  LONG_INTEGER.test(token)
    ? !Number.isSafeInteger(Number(token))
    : LONG_DECIMAL.test(token) && EIGHTEEN_DIGITS.test(trimEnd(token, "0"));

const quoteIfUnsafe = (token: string) => (losesDigits(token) ? `"${token}"` : token);

/** Sixteen or more digits and points, with no quote before them. Written out, the repeat lets the search skip ahead. */
const LONG_RUN = new RegExp(String.raw`(?<!["\d.])${String.raw`[\d.]`.repeat(16)}[\d.]*`, "g");

/** This runs on invalid JSON, where a string may lack its closing quote. Demanding one would take quadratic time. */
const STRING_OR_NON_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?(?:NaN|Infinity)/gs;

/** NaN is how Python writes a missing number. An infinity becomes text, so that a sum rejects it. */
const spellNonFinite = (token: string) =>
  token.startsWith('"') ? token : token.endsWith("NaN") ? "null" : `"${token}"`;

/**
 * `JSON.parse`, with two exceptions. Integers past 2^53 and decimals of over 17 digits come back as text, so that keys
 * and ids stay distinct. A bare NaN is null, and a bare Infinity is text.
 */
export function parseJson(text: string): unknown {
  let valid = text;
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    if (!/NaN|Infinity/.test(text)) throw error;
    valid = text.replace(STRING_OR_NON_FINITE, spellNonFinite);
    value = JSON.parse(valid);
  }
  const mayHaveLostDigits = valid.match(LONG_RUN)?.some(losesDigits);
  return mayHaveLostDigits ? JSON.parse(valid.replace(STRING_OR_NUMBER, quoteIfUnsafe)) : value;
}

export function isDeeperThan(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (depth === 0) return true;
  for (const name in value) if (isDeeperThan((value as EventObject)[name], depth - 1)) return true;
  return false;
}

/** SQS refuses U+FFFE and U+FFFF, which `JSON.stringify` leaves raw. Its emulator refuses emoji too. */
export const escapeForSqs = (json: string): string =>
  json.replace(/[\ud800-\udfff\ufffe\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);

export const toJsonText = (value: unknown): string => escapeForSqs(JSON.stringify(value));

export const jsonBytes = (value: unknown): number => Buffer.byteLength(toJsonText(value));

const bigintAsText = (_name: string, value: unknown) => (typeof value === "bigint" ? String(value) : value);

/** A copy that is safe to keep: a substring would hold the whole piece of input that it was cut from in memory. */
export const detached = (text: string): string => ` ${text}`.slice(1);

/** A value as it would come back from the table, so that memory and DynamoDB agree. */
export function asJson(value: unknown): Json {
  if (typeof value === "string") return detached(value);
  return JSON.parse(JSON.stringify(value, bigintAsText) ?? "null");
}

/** Keys, ids and conditions compare by text. */
export function asText(value: unknown): string {
  if (typeof value === "string") return value;
  return value instanceof Date ? value.toJSON() : typeof value === "object" ? JSON.stringify(value) : String(value);
}

/** JSON text of a value of any depth, with what lies far past the limit left out. */
export function prunedText(value: unknown): string {
  const prune = (part: unknown, depth: number): unknown => {
    if (typeof part !== "object" || part === null || part instanceof Date) return part;
    if (depth > 2 * MAX_EVENT_DEPTH) return "...";
    if (Array.isArray(part)) return part.map((element) => prune(element, depth + 1));
    return Object.fromEntries(Object.entries(part).map(([name, child]) => [name, prune(child, depth + 1)]));
  };
  return JSON.stringify(prune(value, 0), bigintAsText) ?? "";
}
