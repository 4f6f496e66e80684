import { guarded } from "../base/errors.js";
import { satisfying } from "../base/options.js";
import { type Getter, isBlank, valuesGetter } from "./field.js";
import type { Condition } from "./field-types.js";
import { asText, isRecord } from "./json.js";

const isScalar = (input: unknown) => input === null || ["string", "number", "boolean"].includes(typeof input);
const isAllowed = (input: unknown) => isScalar(input) || (Array.isArray(input) && input.every(isScalar));

export const condition = satisfying<Condition>(
  "an object of field to allowed value or values, or a function",
  (input) => typeof input === "function" || (isRecord(input) && Object.values(input).every(isAllowed)),
);

export function conditionTest(condition: Condition, label: string): Getter<boolean> {
  if (typeof condition === "function") return guarded(label, (event) => Boolean(condition(event)));
  const tests = Object.entries(condition).map(([field, allowed]): Getter<boolean> => {
    const valuesIn = valuesGetter(field, label);
    const choices = [allowed].flat();
    const texts = new Set(choices.map(asText));
    const allowsBlank = choices.includes(null);
    return (event) =>
      valuesIn(event).some((value) => (allowsBlank && isBlank(value)) || texts.has(asText(value ?? null)));
  });
  return (event) => tests.every((test) => test(event));
}
