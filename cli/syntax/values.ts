import { InvalidArgumentError } from "commander";
import { DURATION_FORMS, parseDuration } from "../../shared/core/base/duration.js";

export function duration(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined) throw new InvalidArgumentError(`Expected ${DURATION_FORMS}.`);
  return ms;
}

export function positive(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text))))
    throw new InvalidArgumentError("Expected a number above zero.");
  return Number(text);
}

/** For a flag that may repeat. */
export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** For a flag that might be thought to repeat, where keeping only the last would be a silent mistake. */
export function single(text: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new InvalidArgumentError("The flag can be given only once.");
  return text;
}

/** The first `=` outside brackets ends the field, which may be a path such as `params[key=page].value`. */
const FIELD_AND_VALUE = /^((?:[^=[]|\[[^\]]*\])+)=(.+)$/s;

/** `kind=logout`. Repeating a field adds to its allowed values. */
export function condition(text: string, earlier: Record<string, string[]> = {}): Record<string, string[]> {
  const [, field, value] = FIELD_AND_VALUE.exec(text) ?? [];
  if (field === undefined || value === undefined)
    throw new InvalidArgumentError("Expected field=value, such as kind=logout.");
  return { ...earlier, [field]: repeated(value, Object.hasOwn(earlier, field) ? earlier[field] : []) };
}
