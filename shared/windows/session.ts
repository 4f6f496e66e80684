import { MAX_DURATION, parseDuration, SECOND } from "../config/duration.js";
import type { WindowSpec } from "../config/schema.js";
import { ConfigError, quote, Refusal } from "../errors.js";
import { asNumber, fieldGetter, type Getter, isBlank } from "../events/field.js";
import { asText } from "../events/json.js";
import { type Assigner, floorTo } from "./assigner.js";

export function sessionWindows(spec: WindowSpec<"session">, path: string): Assigner {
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

function gapGetter({ gap, gapField, gaps }: WindowSpec<"session">, path: string): Getter<number> {
  if (gapField === undefined) {
    if (gaps) throw new ConfigError(`${path}.gapField is missing; it names the field that gaps are looked up by.`);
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
