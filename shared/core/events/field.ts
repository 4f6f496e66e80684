import { guarded } from "../base/errors.js";
import type { Field } from "./field-types.js";
import type { EventObject } from "./json.js";

export type Getter<Value = unknown> = (event: EventObject) => Value;

export const isBlank = (value: unknown): value is undefined | null | "" =>
  value === undefined || value === null || value === "";

export const describeField = (field: Field): string => (typeof field === "string" ? `"${field}"` : "(a function)");

const own = (value: unknown, name: string): unknown =>
  typeof value === "object" && value !== null && Object.hasOwn(value, name) ? (value as EventObject)[name] : undefined;

const EACH_ELEMENT = "[]";

const stepsOf = (path: string): string[] => path.split(/\.|(\[\])/).filter(Boolean);

function walk(start: unknown, steps: string[]): unknown[] {
  let values = [start];
  for (const step of steps) {
    values = values.flatMap((value) =>
      step !== EACH_ELEMENT ? [own(value, step)] : Array.isArray(value) ? value : [],
    );
  }
  return values;
}

/** Reads a field's value; a path through arrays gives a list. */
export function fieldGetter(field: Field, label: string): Getter {
  if (typeof field === "function") return guarded(label, field);
  const steps = stepsOf(field);
  if (steps[0] === field) return (event) => (Object.hasOwn(event, field) ? event[field] : undefined);
  const follow: Getter = steps.includes(EACH_ELEMENT)
    ? (event) => walk(event, steps)
    : (event) => steps.reduce<unknown>(own, event);
  return (event) => (Object.hasOwn(event, field) ? event[field] : follow(event));
}

/** Reads every value a field yields, blank ones included. */
export function valuesGetter(field: Field, label: string): Getter<unknown[]> {
  const get = fieldGetter(field, label);
  if (typeof field === "function" || !field.includes(EACH_ELEMENT)) return (event) => [get(event)];
  return (event) => (Object.hasOwn(event, field) ? [event[field]] : (get(event) as unknown[]));
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** A finite number, given as one or as decimal text. */
export function asNumber(value: unknown): number | undefined {
  const isNumeric = typeof value === "bigint" || (typeof value === "string" && DECIMAL.test(value.trim()));
  const number = isNumeric ? Number(value) : value;
  return typeof number === "number" && Number.isFinite(number) ? number : undefined;
}
