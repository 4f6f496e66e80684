import { quote, Refusal } from "../base/errors.js";
import { describeField, fieldGetter, type Getter, isBlank, writtenGetter } from "./field.js";
import type { Field } from "./field-types.js";
import { asText } from "./json.js";
import { unwrapped } from "./wrapper.js";

const SCIENTIFIC = /^-?\d(?:[.,](\d+))?e\+(\d{2,3})$/i;

/** Spreadsheets write whole numbers in full up to eleven digits. */
const LEAST_ROUNDED_EXPONENT = 11;

/** Whether a long whole number has lost its last digits, as `1.15292E+18` has. */
export function isRounded(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  // Looking for the exponent's plus sign first spares nearly every text the regular expression.
  if (
    typeof value !== "string" ||
    value.length < 4 ||
    (value[value.length - 3] !== "+" && value[value.length - 4] !== "+")
  )
    return false;
  const [, fraction = "", exponent = 0] = SCIENTIFIC.exec(value) ?? [];
  return Number(exponent) >= LEAST_ROUNDED_EXPONENT && fraction.length < Number(exponent);
}

/** The text of a key or an id. A rounded number is refused, since many different ids round to it. */
export function identifierText(value: unknown, field: Field): string {
  if (!isRounded(value)) return asText(value);
  throw new Refusal(
    "bad_value",
    `The field ${describeField(field)} is ${quote(value)}, a number whose last digits were rounded away; export it again as text.`,
  );
}

/** Reads an event's id. A type wrapper stays part of its text, so that ids already stored still match. */
export function idGetter(field: Field, label: string): Getter<string | undefined> {
  const get = typeof field === "string" ? writtenGetter(field) : fieldGetter(field, label);
  return (event) => {
    const id = get(event);
    return isBlank(unwrapped(id)) ? undefined : identifierText(id, field);
  };
}
