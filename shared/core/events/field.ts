import { attempt } from "es-toolkit";
import { guarded } from "../base/errors.js";
import type { Field } from "./field-types.js";
import type { EventObject } from "./json.js";
import { alternativesOf, compilePath, defaultOf, isSinglePath } from "./path.js";
import { unwrapped } from "./wrapper.js";

export type Getter<Value = unknown> = (event: EventObject) => Value;

export const isBlank = (value: unknown): value is undefined | null | "" =>
  value === undefined || value === null || value === "";

export const describeField = (field: Field): string => (typeof field === "string" ? `"${field}"` : "(a function)");

/** Reads a field as the event has it: a type wrapper is not opened. */
export function writtenGetter(field: string): Getter {
  const follow = isSinglePath(field)
    ? pathGetter(field)
    : firstFilled(alternativesOf(field).map(writtenGetter), defaultOf(field));
  return (event) => (Object.hasOwn(event, field) ? event[field] : follow(event));
}

function pathGetter(field: string): Getter {
  const { isName, isList, find } = compilePath(field);
  if (isName) return () => undefined;
  if (isList) return find;
  return (event) => {
    const found = find(event);
    return found.length > 1 ? found : found[0];
  };
}

/** Whether a value is blank, or a list of blanks. */
export const isEmpty = (value: unknown): boolean =>
  Array.isArray(value) ? value.every((element) => isBlank(unwrapped(element))) : isBlank(unwrapped(value));

const firstFilled =
  <Value>(getters: Getter<Value>[], otherwise?: Value): Getter<Value | undefined> =>
  (event) => {
    for (const get of getters) {
      const value = get(event);
      if (!isEmpty(value)) return value;
    }
    return otherwise;
  };

function opened(value: unknown): unknown {
  const inner = unwrapped(value);
  if (!Array.isArray(inner)) return inner;
  // A list without wrappers is not copied, because `each` removes it from its parent by identity.
  return inner.some((element) => unwrapped(element) !== element) ? inner.map(unwrapped) : inner;
}

/** Reads a field's value; a path through arrays gives a list. */
export function fieldGetter(field: Field, label: string): Getter {
  if (typeof field === "function") return guarded(label, field);
  const get = writtenGetter(field);
  return (event) => {
    const named = event[field];
    // `Object.prototype` holds no text or number, so this usual case can skip `Object.hasOwn`.
    if (typeof named === "string" || typeof named === "number") return named;
    const value = get(event);
    return typeof value === "object" ? opened(value) : value;
  };
}

/** For looking at a sample. A value that cannot be read is undefined here; its event is rejected when its turn comes. */
export function sampleGetter(field: string): Getter {
  const get = fieldGetter(field, field);
  return (event) => {
    const [error, value] = attempt(() => get(event));
    return error ? undefined : value;
  };
}

/** Reads every value a field yields, blank ones included. */
export function valuesGetter(field: Field, label: string): Getter<unknown[]> {
  const get = fieldGetter(field, label);
  if (typeof field === "function") return (event) => [get(event)];
  const { isName, isList, find } = compilePath(field);
  if (isName && isSinglePath(field)) return (event) => [get(event)];
  const alongPath = (event: EventObject) => {
    const found = find(event);
    return isList || found.length > 0 ? found.map(opened) : undefined;
  };
  const follow = isSinglePath(field)
    ? alongPath
    : firstFilled(
        alternativesOf(field).map((path) => valuesGetter(path, label)),
        [defaultOf(field)],
      );
  return (event) => (Object.hasOwn(event, field) ? [get(event)] : (follow(event) ?? [undefined]));
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** How R, pandas and spreadsheets write a missing number. */
const MISSING_NUMBER = /^\s*(?:na|#?n\/a|-?nan|<na>)\s*$/i;

const isDigit = (code: number) => code >= 48 && code <= 57;

/** Whether a value is passed over where a number is needed. */
export const isMissingNumber = (value: unknown): boolean =>
  isBlank(value) || (typeof value === "string" && !isDigit(value.charCodeAt(0)) && MISSING_NUMBER.test(value));

/** A finite number, given as one or as decimal text. */
export function asNumber(value: unknown): number | undefined {
  const isNumeric = typeof value === "bigint" || (typeof value === "string" && DECIMAL.test(value.trim()));
  const number = isNumeric ? Number(value) : value;
  return typeof number === "number" && Number.isFinite(number) ? number : undefined;
}
