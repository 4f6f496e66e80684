import * as v from "valibot";
import type { Duration } from "../base/duration.js";
import { DAY, formatDuration, MAX_DURATION, parseDuration, SECOND } from "../base/duration.js";
import { ConfigError, quote, Refusal } from "../base/errors.js";
import { digest } from "../base/hash.js";
import { type Checked, named, oneOf, oneOrListOf, positiveDuration, wholeNumber } from "../base/options.js";
import { condition, conditionTest } from "../events/condition.js";
import { asNumber, fieldGetter, type Getter, isBlank } from "../events/field.js";
import { field } from "../events/field-options.js";
import type { Condition, Field } from "../events/field-types.js";
import { asJson, asText } from "../events/json.js";
import type { Traits } from "../events/reading.js";
import { timeZone } from "../events/zone.js";
import { type Assigner, LONGEST_CLOCK_CHANGE } from "./assigner.js";
import { type WindowContext, type WindowTypes, windowKind } from "./kind.js";
import { cutsOf } from "./session-limits.js";

interface SessionOptions<Event> {
  /** A key's events belong together until a pause is longer than the gap. */
  readonly type: "session";
  /** The pause that ends a session. */
  readonly gap: Duration;
  /**
   * The field that holds an event's own gap: seconds, a duration, or a name in `gaps`.
   * @default none
   */
  readonly gapField?: Field<Event>;
  /**
   * The gap for each value of `gapField`.
   * @default none
   */
  readonly gaps?: Readonly<Record<string, Duration>>;
  /**
   * What becomes of two events exactly one gap apart.
   * @default "merge"
   */
  readonly touching?: "merge" | "split";
  /**
   * No session crosses a multiple of this period since the epoch.
   * @default none
   */
  readonly cutEvery?: Duration;
  /**
   * With a `cutEvery` of `1d`, the IANA zone at whose midnight sessions are cut.
   * @default "UTC"
   */
  readonly zone?: string;
  /**
   * An event this long after a session's first, or longer, is in the next session.
   * @default none
   */
  readonly maxDuration?: Duration;
  /**
   * A session ends with its nth event.
   * @default none
   */
  readonly maxEvents?: number;
  /**
   * A matching event begins a new session.
   * @default none
   */
  readonly startOn?: Condition<Event>;
  /**
   * A matching event is its session's last.
   * @default none
   */
  readonly endOn?: Condition<Event>;
  /**
   * A new session begins when the value of any of these fields changes. Blank values change nothing.
   * @default none
   */
  readonly splitOn?: Field<Event> | readonly Field<Event>[];
  /**
   * With `splitOn`, a value also begins a new session when the open one has had none for that field.
   * @default false: the session takes the value as its own
   */
  readonly splitFromBlank?: boolean;
  /**
   * A matching event joins an open session, but never begins, extends or splits one.
   * @default none
   */
  readonly passive?: Condition<Event>;
}

interface SessionTypes extends WindowTypes {
  options: SessionOptions<this["event"]>;
}

const schema = {
  gap: positiveDuration,
  gapField: v.optional(field),
  gaps: v.optional(named(positiveDuration)),
  touching: v.optional(oneOf("merge", "split"), "merge"),
  cutEvery: v.optional(positiveDuration),
  zone: v.optional(timeZone),
  maxDuration: v.optional(positiveDuration),
  maxEvents: v.optional(wholeNumber(1e9)),
  startOn: v.optional(condition),
  endOn: v.optional(condition),
  splitOn: v.optional(oneOrListOf(field)),
  splitFromBlank: v.optional(v.boolean("true or false")),
  passive: v.optional(condition),
};

export const session = windowKind<SessionTypes>()({
  schema,
  reads: { gapField: "number", startOn: "condition", endOn: "condition", splitOn: "value", passive: "condition" },
  create,
});

const RULES = ["maxDuration", "maxEvents", "startOn", "endOn", "splitOn", "passive"] as const;

/** The first option that makes a session depend on the order of its events. */
export const ruleOf = (spec: Checked<typeof schema>) => RULES.find((rule) => spec[rule] !== undefined);

function create(spec: Checked<typeof schema>, { path }: WindowContext): Assigner {
  const { gap, touching, cutEvery, zone, maxDuration, maxEvents, splitFromBlank } = spec;
  if (zone !== undefined && cutEvery !== DAY) {
    const given = cutEvery === undefined ? "missing" : `"${formatDuration(cutEvery)}"`;
    throw ConfigError.at(`${path}.cutEvery`, "conflict", `is ${given}; expected "1d", as a zone cuts at its midnight.`);
  }
  if (splitFromBlank && spec.splitOn === undefined)
    throw ConfigError.at(`${path}.splitOn`, "missing_option", "is missing; it names the fields for splitFromBlank.");
  const isRuled = ruleOf(spec) !== undefined;
  const session = { gap, touching, cutEvery, zone, maxDuration, maxEvents, splitFromBlank, isRuled };
  const { after, joins } = cutsOf(session);
  const gapOf = gapGetter(spec, path);
  const traitsOf = traitsGetter(spec, path);
  const assign: Assigner["assign"] = isRuled
    ? (time, event) => [{ start: time, end: time + gapOf(event), traits: traitsOf(event) }]
    : (time, event) => [{ start: time, end: Math.min(time + gapOf(event), after(time)) }];
  return { assign, joins, session, furthestBack: furthestBackOf(spec) };
}

function furthestBackOf(spec: Checked<typeof schema>): Assigner["furthestBack"] {
  const { gap, gapField, gaps, cutEvery = Infinity, zone, maxDuration = Infinity, maxEvents = Infinity } = spec;
  const longestGap = gapField !== undefined && !gaps ? Infinity : Math.max(gap, ...Object.values(gaps ?? {}));
  const betweenCuts = cutEvery + (zone === undefined ? 0 : LONGEST_CLOCK_CHANGE);
  const first = Math.min(betweenCuts, maxDuration, maxEvents * longestGap);
  return { first, last: Math.min(first, longestGap) };
}

/** Longer values are kept as hashes, since each waiting event holds its own. */
const LONGEST_WATCHED = 16;

function traitsGetter(spec: Checked<typeof schema>, path: string): Getter<Traits> {
  const [startsOn, endsOn, isPassive] = (["startOn", "endOn", "passive"] as const).map(
    (option) => spec[option] && conditionTest(spec[option], `${path}.${option}`),
  );
  // Named by field, so that a deploy which watches other fields never compares one with another.
  const fields = [spec.splitOn ?? []].flat().map((one, at) => ({
    name: typeof one === "string" ? digest(one, 4) : String(at),
    get: fieldGetter(one, `${path}.splitOn`),
  }));
  return (event) => {
    const starts = startsOn?.(event);
    const traits: Traits = {
      starts,
      ends: endsOn?.(event),
      passive: !starts && isPassive?.(event),
      watched: undefined,
    };
    for (const { name, get } of traits.passive ? [] : fields) {
      const value = get(event);
      if (isBlank(value)) continue;
      const text = asText(value);
      traits.watched = {
        ...traits.watched,
        [name]: text.length > LONGEST_WATCHED ? digest(text, LONGEST_WATCHED + 1) : (asJson(text) as string),
      };
    }
    return traits;
  };
}

function gapGetter({ gap, gapField, gaps }: Checked<typeof schema>, path: string): Getter<number> {
  if (gapField === undefined) {
    if (gaps)
      throw ConfigError.at(
        `${path}.gapField`,
        "missing_option",
        `is missing; it names the field that gaps are looked up by.`,
      );
    return () => gap;
  }
  const get = fieldGetter(gapField, `${path}.gapField`);
  const table = gaps && new Map(Object.entries(gaps));
  return (event) => {
    const value = get(event);
    if (isBlank(value)) return gap;
    return (table ? table.get(asText(value)) : ownGap(value)) ?? gap;
  };
}

function ownGap(value: unknown): number | undefined {
  const seconds = asNumber(value);
  const gap = seconds === undefined ? signedDuration(asText(value).trim()) : seconds * SECOND;
  if (gap === undefined) return undefined;
  if (gap > 0 && gap <= MAX_DURATION) return Math.max(1, Math.round(gap));
  throw new Refusal("bad_value", `The event's gap is ${quote(value)}; it must be above zero and at most 100 years.`);
}

function signedDuration(text: string): number | undefined {
  const size = parseDuration(text.replace(/^-/, ""));
  return size !== undefined && text.startsWith("-") ? -size : size;
}
