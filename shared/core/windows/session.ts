import * as v from "valibot";
import type { Duration } from "../base/duration.js";
import { MAX_DURATION, parseDuration, SECOND } from "../base/duration.js";
import { ConfigError, quote, Refusal } from "../base/errors.js";
import { type Checked, named, oneOf, positiveDuration } from "../base/options.js";
import { asNumber, fieldGetter, type Getter, isBlank } from "../events/field.js";
import { field } from "../events/field-options.js";
import type { Field } from "../events/field-types.js";
import { asText } from "../events/json.js";
import { type Assigner, floorTo } from "./assigner.js";
import { type WindowContext, type WindowTypes, windowKind } from "./kind.js";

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
};

export const session = windowKind<SessionTypes>()({ schema, reads: { gapField: "number" }, create });

function create(spec: Checked<typeof schema>, { path }: WindowContext): Assigner {
  const { cutEvery, touching } = spec;
  const gapOf = gapGetter(spec, path);
  const isCut = (time: number) => cutEvery !== undefined && time % cutEvery === 0;
  return {
    assign(time, event) {
      const end = time + gapOf(event);
      return [{ start: time, end: cutEvery ? Math.min(end, floorTo(time, cutEvery) + cutEvery) : end }];
    },
    joins: (end, start) => start < end || (start === end && touching === "merge" && !isCut(start)),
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
