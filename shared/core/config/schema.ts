import { mapValues } from "es-toolkit";
import * as v from "valibot";
import { AGGREGATE_KINDS, type AggregateSpec } from "../aggregates/index.js";
import { ConfigError, type ConfigErrorCode, quote } from "../base/errors.js";
import {
  duration,
  label,
  name,
  named,
  oneOf,
  oneOrListOf,
  options,
  positiveDuration,
  wholeNumber,
} from "../base/options.js";
import { condition } from "../events/condition.js";
import { field } from "../events/field-options.js";
import { isRecord } from "../events/json.js";
import { timeFormat } from "../events/time.js";
import { timeZone } from "../events/zone.js";
import { WINDOW_KINDS, type WindowSpec } from "../windows/index.js";

/** Picks the form by its distinguishing option, so that a mistake is reported against that form alone. */
const byOption = <const Forms extends Record<string, v.GenericSchema>>(forms: Forms) =>
  v.lazy((input) => {
    const form = Object.keys(forms).find((option) => isRecord(input) && option in input);
    const unknownForm = v.never(`an object with one of ${Object.keys(forms).sort().join(", ")}`);
    return (form ? forms[form] : unknownForm) as Forms[keyof Forms];
  });

const aggregate = byOption(
  mapValues(AGGREGATE_KINDS, ({ schema }) =>
    options({ ...schema, where: v.optional(condition), version: v.optional(label) }),
  ),
) as v.GenericSchema<unknown, AggregateSpec>;

const window = v.variant(
  "type",
  Object.entries(WINDOW_KINDS).map(([type, { schema }]) => options({ type: v.literal(type), ...schema })),
  `a window whose type is one of ${Object.keys(WINDOW_KINDS).sort().join(", ")}`,
) as unknown as v.GenericSchema<unknown, WindowSpec>;

const triggers = { after: { after: duration }, count: { count: wholeNumber(1e9) } };

const late = byOption({ after: options(triggers.after), count: options(triggers.count) });

const onOpen = v.optional(v.boolean("true or false"));

const early = byOption({
  after: options({ ...triggers.after, onOpen }),
  count: options({ ...triggers.count, onOpen }),
  onOpen: options({ onOpen: v.literal(true, "true, unless it stands beside after or count") }),
});

const pipeline = options({
  version: v.optional(label),
  from: v.optional(name),
  timedAt: v.optional(oneOf("end", "last", "first")),
  each: v.optional(field),
  where: v.optional(condition),
  key: v.nullish(oneOrListOf(field)),
  time: v.optional(oneOrListOf(field)),
  timeFormat: v.optional(timeFormat, "auto"),
  timeZone: v.optional(timeZone),
  id: v.optional(field),
  duplicatesBy: v.optional(oneOf("id", "id-and-time")),
  orderBy: v.optional(field),
  window,
  aggregates: v.optional(named(aggregate), {}),
  allowedLateness: v.optional(duration, "0s"),
  mode: v.optional(oneOf("accumulating", "discarding")),
  early: v.optional(early),
  late: v.optional(late),
  history: v.optional(
    options({
      for: positiveDuration,
      values: v.optional(v.pipe(v.array(name, "a list of aggregates' names"), v.maxLength(32, "at most 32 names")), []),
    }),
  ),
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
export type TriggerSpec = v.InferOutput<typeof early>;

function explain(issue: v.BaseIssue<unknown>): { code: ConfigErrorCode; path?: string; message: string } {
  const path = issue.path?.map((step) => step.key).join(".") || undefined;
  const problem = (code: ConfigErrorCode, text: string) => ({
    code,
    path,
    message: `${path ?? "The config"} ${text}.`,
  });
  const isAboutName = issue.path?.at(-1)?.origin === "key";
  if (isAboutName && issue.expected === "never")
    return problem("unknown_option", `is not an option; expected ${issue.message}`);
  if (isAboutName) return problem("missing_option", "is missing; it is required");
  if (issue.input === undefined) return problem("missing_option", `is missing; expected ${issue.message}`);
  return problem("bad_value", `is ${quote(issue.input)}; expected ${issue.message}`);
}

export function parseConfig(input: unknown): ConfigSpec {
  const parsed = v.safeParse(config, input, { abortPipeEarly: true });
  if (parsed.success) return parsed.output;
  const problems = parsed.issues.slice(0, 10).map(explain);
  throw new ConfigError(problems.map(({ message }) => message).join("\n"), problems[0]);
}
