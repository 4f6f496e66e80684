import * as v from "valibot";
import { DURATION_FORMS, parseDuration } from "./duration.js";

// The schemas that options are built from. Each message completes the sentence "<path> is <value>; expected ...".

export const satisfying = <T>(expected: string, test: (input: unknown) => boolean) => v.custom<T>(test, expected);

export const isName = (input: unknown) => typeof input === "string" && input !== "";

export const name = satisfying<string>("a name", isName);

export const label = satisfying<string | number>(
  "text or a number",
  (input) => isName(input) || Number.isFinite(input),
);

export const wholeNumber = (max: number) =>
  satisfying<number>(
    `a whole number from 1 to ${max}`,
    (input) => Number.isInteger(input) && Number(input) >= 1 && Number(input) <= max,
  );

export const oneOf = <const T extends string[]>(...words: T) => v.picklist(words, `one of ${words.join(", ")}`);

export const duration = v.pipe(
  satisfying<string>(DURATION_FORMS, (input) => typeof input === "string"),
  v.rawTransform(({ dataset, addIssue, NEVER }) => {
    const ms = parseDuration(dataset.value);
    if (ms === undefined) addIssue({ message: DURATION_FORMS });
    return ms ?? NEVER;
  }),
);

export const positiveDuration = v.pipe(duration, v.minValue(1, "a duration of 1ms or more"));

export const options = <const Entries extends v.ObjectEntries>(entries: Entries) =>
  v.strictObject(entries, (issue) =>
    issue.expected === "never" ? `one of ${Object.keys(entries).join(", ")}` : "an object",
  );

/** Options as checked: defaults filled in, durations in milliseconds. */
export type Checked<Entries extends v.ObjectEntries> = v.InferOutput<v.StrictObjectSchema<Entries, undefined>>;

const RESERVED_NAMES = ["__proto__", "prototype", "constructor"];

const hasUsableNames = (input: unknown) =>
  typeof input === "object" &&
  input !== null &&
  !Array.isArray(input) &&
  Object.keys(input).every((key) => key && key.length <= 100 && !RESERVED_NAMES.includes(key));

export const named = <Schema extends v.GenericSchema>(schema: Schema) =>
  v.pipe(
    satisfying<Record<string, unknown>>(
      `an object whose names are 1 to 100 characters long, and none of ${RESERVED_NAMES.join(", ")}`,
      hasUsableNames,
    ),
    v.record(v.string(), schema),
  );

export const listOf = <Schema extends v.GenericSchema>(item: Schema) =>
  v.pipe(v.array(item, "a list"), v.minLength(1, "a list that is not empty"));

export const oneOrListOf = <Schema extends v.GenericSchema>(item: Schema) =>
  v.lazy((input) => (Array.isArray(input) ? listOf(item) : item));
