import { ConfigError } from "../../shared/core/base/errors.js";
import { asNumber, fieldGetter, isBlank } from "../../shared/core/events/field.js";
import { isRecord } from "../../shared/core/events/json.js";
import { likelyKeys, likelyTimes, listColumns, pathsIn, type Sample } from "../input/fields/suggest.js";

export interface SessionFlags {
  each?: string;
  key?: string;
  time?: string;
  gap: string;
  timeFormat?: string;
  timeZone?: string;
}

/** What a first config is made of. */
export interface Choices extends SessionFlags {
  time: string;
  id?: string;
  otherKeys: string[];
  /** A column worth adding up. */
  amount?: string;
  /** A column of text. */
  label?: string;
}

const EVENT_ID = /^(event|message)[\s_-]?(id|uuid)$/i;
/** Numbers that name something, and whose sum would mean nothing. */
const NOT_AN_AMOUNT = /id$|code|status|zip|year|month|day|port|version|time$|^lat|^lon|^lng|phone/i;

/** Suits examples/visits.jsonl. */
export const choicesWithoutSample = (flags: SessionFlags): Choices => ({
  ...flags,
  key: flags.key ?? "user",
  time: flags.time ?? "ts",
  id: "eventId",
  otherKeys: [],
  amount: "score",
  label: "page",
});

/** The sample as a pipeline with `each` sees it. */
function elementsOf(sample: Sample, each: string): Sample {
  const listIn = fieldGetter(each, each);
  const events = sample.events.flatMap((parent) => {
    const list = listIn(parent);
    return Array.isArray(list) ? list.filter(isRecord).map((element) => ({ ...parent, ...element })) : [];
  });
  return { events, columns: pathsIn(events).filter((name) => name !== each) };
}

/** When the rows have no time, the events may be in a list in each row. */
const likelyList = (sample: Sample) =>
  likelyTimes(sample).length > 0
    ? undefined
    : sample.columns.find((name) => likelyTimes(elementsOf(sample, name)).length > 0);

export function choicesFor(rows: Sample, flags: SessionFlags): Choices {
  const each = flags.each ?? (flags.time === undefined ? likelyList(rows) : undefined);
  const sample = each === undefined ? rows : elementsOf(rows, each);
  if (sample.events.length === 0) throw new ConfigError(`The sample holds no events${each ? ` in "${each}"` : ""}.`);
  const times = likelyTimes(sample);
  const time = flags.time ?? times[0];
  if (time === undefined)
    throw new ConfigError(`No column looks like a time. Name one with --time.\n${listColumns(sample)}`);
  const keys = likelyKeys(sample).filter((name) => name !== time);
  const key = flags.key ?? keys[0];

  const columns = sample.columns
    .filter((name) => ![key, time, ...times].includes(name))
    .map((name) => ({ name, values: sample.events.map(fieldGetter(name, name)).filter((value) => !isBlank(value)) }))
    .filter(({ values }) => values.length > 0);
  const find = (suits: (name: string, values: unknown[]) => boolean) =>
    columns.find(({ name, values }) => suits(name, values))?.name;
  // A column of event types can have such a name too, and as an id it would drop events.
  const id = find((name, values) => EVENT_ID.test(name) && new Set(values).size > 0.8 * sample.events.length);
  const isNumber = (value: unknown) => asNumber(value) !== undefined;
  const isText = (value: unknown) => typeof value === "string" && !isNumber(value);
  return {
    ...flags,
    each,
    key,
    time,
    id,
    otherKeys: keys.filter((name) => name !== key),
    amount: find((name, values) => !NOT_AN_AMOUNT.test(name) && !keys.includes(name) && values.every(isNumber)),
    label: find((name, values) => name !== id && !keys.includes(name) && values.every(isText)),
  };
}
