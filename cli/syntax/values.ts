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
