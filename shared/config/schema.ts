import * as v from "valibot";
import { ConfigError, quote } from "../errors.js";
import { isRecord } from "../events/json.js";
import { isTimeFormat } from "../events/time.js";
import { isTimeZone } from "../events/zone.js";
import { DURATION_FORMS, parseDuration } from "./duration.js";
import type { Condition, Field, Untyped } from "./types.js";

// Each message completes the sentence "<path> is <value>; expected ...".

const satisfying = <T>(expected: string, test: (input: unknown) => boolean) => v.custom<T>(test, expected);

const isName = (input: unknown) => typeof input === "string" && input !== "";
const isField = (input: unknown) => isName(input) || typeof input === "function";
const isScalar = (input: unknown) => input === null || ["string", "number", "boolean"].includes(typeof input);
const isAllowed = (input: unknown) => isScalar(input) || (Array.isArray(input) && input.every(isScalar));

const name = satisfying<string>("a name", isName);
const field = satisfying<Field>("a field's name or path, or a function", isField);
const callable = satisfying<(...args: Untyped[]) => Untyped>("a function", (input) => typeof input === "function");
const label = satisfying<string | number>("text or a number", (input) => isName(input) || Number.isFinite(input));
const condition = satisfying<Condition>(
  "an object of field to allowed value or values, or a function",
  (input) => typeof input === "function" || (isRecord(input) && Object.values(input).every(isAllowed)),
);
const wholeNumber = (max: number) =>
  satisfying<number>(
    `a whole number from 1 to ${max}`,
    (input) => Number.isInteger(input) && Number(input) >= 1 && Number(input) <= max,
  );
const oneOf = <const T extends string[]>(...words: T) => v.picklist(words, `one of ${words.join(", ")}`);

const duration = v.pipe(
  satisfying<string>(DURATION_FORMS, (input) => typeof input === "string" && parseDuration(input) !== undefined),
  v.transform((text) => parseDuration(text)!),
);
const positiveDuration = v.pipe(duration, v.minValue(1, "a duration of 1ms or more"));

const options = <const Entries extends v.ObjectEntries>(entries: Entries) =>
  v.strictObject(entries, (issue) =>
    issue.expected === "never" ? `one of ${Object.keys(entries).join(", ")}` : "an object",
  );

const RESERVED_NAMES = ["__proto__", "prototype", "constructor"];
const named = <Schema extends v.GenericSchema>(schema: Schema) =>
  v.pipe(
    satisfying<Record<string, unknown>>(
      `an object whose names are 1 to 100 characters long, and none of ${RESERVED_NAMES.join(", ")}`,
      (input) =>
        isRecord(input) && Object.keys(input).every((key) => key && key.length <= 100 && !RESERVED_NAMES.includes(key)),
    ),
    v.record(v.string(), schema),
  );

/** Picks the form by its distinguishing option, so that a mistake is reported against that form alone. */
const byOption = <const Forms extends Record<string, v.GenericSchema>>(forms: Forms) =>
  v.lazy((input) => {
    const form = Object.keys(forms).find((option) => isRecord(input) && option in input);
    const unknownForm = v.never(`an object with one of ${Object.keys(forms).join(", ")}`);
    return (form ? forms[form] : unknownForm) as Forms[keyof Forms];
  });

const aggregateOf = <const Entries extends v.ObjectEntries>(entries: Entries) =>
  options({ ...entries, where: v.optional(condition), version: v.optional(label) });

const listOf = <Schema extends v.GenericSchema>(item: Schema) =>
  v.pipe(v.array(item, "a list"), v.minLength(1, "a list that is not empty"));

const aggregate = byOption({
  count: aggregateOf({ count: v.literal(true, "true") }),
  sum: aggregateOf({ sum: field }),
  min: aggregateOf({ min: field }),
  max: aggregateOf({ max: field }),
  avg: aggregateOf({ avg: field }),
  first: aggregateOf({ first: field }),
  last: aggregateOf({ last: field }),
  list: aggregateOf({ list: field, limit: v.optional(wholeNumber(1_000_000), 1000) }),
  countDistinct: aggregateOf({ countDistinct: field }),
  ratio: aggregateOf({ ratio: v.strictTuple([name, name], "the names of two aggregates") }),
  funnel: aggregateOf({ funnel: v.pipe(listOf(condition), v.maxLength(32, "at most 32 steps")) }),
  top: aggregateOf({ top: wholeNumber(10_000), by: field, fields: listOf(name) }),
  init: aggregateOf({ init: callable, add: callable, merge: callable, result: callable }),
});

const interval = v.object({ id: label, start: label, end: label }, "an object of id, start and end");

const window = v.variant(
  "type",
  [
    options({
      type: v.literal("session"),
      gap: positiveDuration,
      gapField: v.optional(field),
      gaps: v.optional(named(positiveDuration)),
      touching: v.optional(oneOf("merge", "split"), "merge"),
      cutEvery: v.optional(positiveDuration),
    }),
    options({ type: v.literal("tumbling"), size: positiveDuration, offset: v.optional(duration, "0s") }),
    options({ type: v.literal("sliding"), size: positiveDuration, every: positiveDuration }),
    options({
      type: v.literal("intervals"),
      intervals: v.array(interval, "a list of { id, start, end }, or the path of a file of them"),
    }),
    options({
      type: v.literal("pair"),
      start: condition,
      stop: condition,
      minDuration: v.optional(duration, "0s"),
      maxDuration: v.optional(duration, "24h"),
    }),
  ],
  "a window of type session, tumbling, sliding, intervals or pair",
);

const trigger = byOption({ after: options({ after: duration }), count: options({ count: wholeNumber(1e9) }) });

const pipeline = options({
  from: v.optional(name),
  each: v.optional(field),
  where: v.optional(condition),
  key: v.nullish(v.lazy((input) => (Array.isArray(input) ? listOf(field) : field))),
  time: v.optional(field),
  timeFormat: v.optional(
    satisfying<string>("auto, s, ms, us, ns, or a pattern such as dd/MM/yyyy HH:mm", isTimeFormat),
    "auto",
  ),
  timeZone: v.optional(satisfying<string>("an IANA zone such as Europe/Paris", isTimeZone)),
  id: v.optional(field),
  window,
  aggregates: v.optional(named(aggregate), {}),
  allowedLateness: v.optional(duration, "0s"),
  mode: v.optional(oneOf("accumulating", "discarding")),
  early: v.optional(trigger),
  late: v.optional(trigger),
});

const generated = { delay: v.optional(duration, "1m"), maxFuture: v.optional(duration, "1h") };

const watermark = v.variant(
  "type",
  [
    options({ type: v.optional(v.literal("clock"), "clock"), ...generated }),
    options({ type: v.literal("event"), ...generated, idle: v.optional(duration, "5m") }),
    options({ type: v.literal("manual") }),
  ],
  "a watermark of type clock, event or manual",
);

const config = options({
  watermark: v.optional(watermark, {}),
  pipelines: v.pipe(named(pipeline), v.minEntries(1, "at least one pipeline")),
});

// A spec is a config as checked: defaults filled in, durations in milliseconds.
export type ConfigSpec = v.InferOutput<typeof config>;
export type PipelineSpec = v.InferOutput<typeof pipeline>;
export type WatermarkSpec = v.InferOutput<typeof watermark>;
export type WindowSpec<Type = string> = Extract<v.InferOutput<typeof window>, { type: Type }>;
export type AggregateSpec = v.InferOutput<typeof aggregate>;
export type TriggerSpec = v.InferOutput<typeof trigger>;

function explain(issue: v.BaseIssue<unknown>): string {
  const path = issue.path?.map((step) => step.key).join(".") || "The config";
  const isAboutName = issue.path?.at(-1)?.origin === "key";
  if (isAboutName && issue.expected === "never") return `${path} is not an option; expected ${issue.message}.`;
  if (isAboutName) return `${path} is missing; it is required.`;
  return `${path} is ${issue.input === undefined ? "missing" : quote(issue.input)}; expected ${issue.message}.`;
}

export function parseConfig(input: unknown): ConfigSpec {
  const parsed = v.safeParse(config, input, { abortPipeEarly: true });
  if (parsed.success) return parsed.output;
  throw new ConfigError(parsed.issues.slice(0, 10).map(explain).join("\n"));
}
