import { quote } from "../../../shared/core/base/errors.js";
import { isBlank, sampleGetter } from "../../../shared/core/events/field.js";
import { asText, type EventObject, isRecord } from "../../../shared/core/events/json.js";
import { nearestName, pathsOf } from "../../../shared/core/events/nearest-name.js";
import { timeReader } from "../../../shared/core/events/time.js";
import { hasUnknownOrder } from "../../../shared/core/events/time-text.js";
import type { Need } from "../formats/needs.js";

export interface Sample {
  columns: string[];
  events: EventObject[];
}

const LISTED_COLUMNS = 40;
const KEY_NAME = /user|visitor|client|customer|account|member|player|device|cookie|session|uuid|guid|uid|^ip|^key/i;
/** What tracking clients call a browser or device. Their `userId` is missing until someone logs in. */
const ANONYMOUS_ID = /anonymous[\s_-]?id$/i;
/** Such a column describes a user or a device, and many share each value. */
const TRAIT_NAME = /agent|(?:type|kind|model|manufacturer|version|locale|language)$/i;
/** When an event travelled, or what its device's clock said, as against when it happened. */
const SECONDARY_TIME = /(?:^|[._])(?:sent|received|loaded|original)/i;
const TIME_NAME = /time|date|^ts$|_ts$|_at$|when/i;

/** The dotted paths to the sample's values. */
export const pathsIn = (events: EventObject[]): string[] => [
  ...new Set(events.flatMap((event) => pathsOf(event, false))),
];

const readTime = timeReader();

function isTimeLike(value: unknown): boolean {
  try {
    readTime(value);
    return true;
  } catch {
    return typeof value === "string" && hasUnknownOrder(value);
  }
}

const isSingle = (value: unknown) => !isBlank(value) && (typeof value !== "object" || value instanceof Date);

function profile({ columns, events }: Sample) {
  return columns.map((name) => {
    const values = events.map(sampleGetter(name)).filter(isSingle);
    const isTime = values.filter(isTimeLike).length > events.length / 2;
    const hasClock = values.some((value) => !/^\d{4}-\d\d-\d\d$/.test(asText(value)));
    return {
      name,
      isTime,
      hasClock,
      isFull: values.length > events.length / 2,
      distinct: new Set(values.map(asText)).size,
    };
  });
}

const isSecondary = ({ name }: { name: string }) => Number(SECONDARY_TIME.test(name));

export function likelyTimes(sample: Sample): string[] {
  const times = profile(sample)
    .filter(({ isTime }) => isTime)
    .sort((a, b) => Number(b.hasClock) - Number(a.hasClock) || isSecondary(a) - isSecondary(b));
  const named = times.filter(({ name }) => TIME_NAME.test(name));
  return (named.length > 0 ? named : times).slice(0, 3).map(({ name }) => name);
}

/** Columns named like keys, or else those whose values repeat, the most varied first. */
export function likelyKeys(sample: Sample): string[] {
  const times = likelyTimes(sample);
  const others = profile(sample).filter(({ name, isFull }) => isFull && !times.includes(name));
  // A column with one value would put everyone in one session.
  const rank = ({ name, distinct }: (typeof others)[number]) => (ANONYMOUS_ID.test(name) ? 0 : distinct > 1 ? 1 : 2);
  const named = others
    .filter(({ name }) => ANONYMOUS_ID.test(name) || (KEY_NAME.test(name) && !TRAIT_NAME.test(name)))
    .sort((a, b) => rank(a) - rank(b));
  const repeating = others
    .filter(({ distinct }) => distinct < sample.events.length)
    .sort((a, b) => b.distinct - a.distinct);
  return (named.length > 0 ? named : repeating).slice(0, 3).map(({ name }) => name);
}

export function listColumns({ columns }: Sample): string {
  const more = columns.length > LISTED_COLUMNS ? `, and ${columns.length - LISTED_COLUMNS} more` : "";
  const hint = columns.some(isTimeLike)
    ? " If that is a row of data and not a header, name the columns with --columns."
    : "";
  return `The input has: ${columns.slice(0, LISTED_COLUMNS).map(quote).join(", ")}${more}.${hint}`;
}

/** The column that holds arrays whose elements have the field. */
function arrayWith(field: string, { columns, events }: Sample): string | undefined {
  const get = sampleGetter(field);
  const hasField = (element: unknown) => isRecord(element) && get(element) !== undefined;
  return columns.find((name) =>
    events.map(sampleGetter(name)).some((value) => Array.isArray(value) && value.some(hasField)),
  );
}

export function explainMissing({ field, option }: Need, sample: Sample): string {
  const array = arrayWith(field, sample);
  const suggestion = array
    ? ` The elements of ${quote(array)} have it: pass --each ${quote(array)}, or use a config with each: ${quote(array)}.`
    : ` The nearest is ${quote(nearestName(field, sample.columns) ?? sample.columns[0])}.`;
  return `There is no column ${quote(field)}, which "${option}" names.${suggestion}\n${listColumns(sample)}`;
}
