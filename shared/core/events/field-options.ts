import { isName, satisfying } from "../base/options.js";
import type { Field } from "./field-types.js";
import { isRecord } from "./json.js";

export const field = satisfying<Field>(
  "a field's name or path, or a function",
  (input) => isName(input) || typeof input === "function",
);

/** Which options name fields of the event, and what each expects to find there. */
export type Reads<Option extends PropertyKey = string> = { [Name in Option]?: "value" | "number" | "condition" };

/** A field that a config names. */
export interface FieldUse {
  field: string;
  option: string;
  isNumber: boolean;
}

/** The fields that a spec's options name. Functions are left out, since what they read cannot be known. */
export function fieldsNamedBy(spec: object, reads: Reads): FieldUse[] {
  return Object.entries(spec).flatMap(([option, given]) => {
    const use = reads[option];
    if (!use) return [];
    const values: unknown[] = [given].flat();
    const fields =
      use === "condition"
        ? values.filter(isRecord).flatMap(Object.keys)
        : values.filter((value) => typeof value === "string");
    return fields.map((field) => ({ field, option, isNumber: use === "number" }));
  });
}
