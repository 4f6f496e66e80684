import { TZDate } from "@date-fns/tz/date";
import { format } from "date-fns/format";
import { parseDuration } from "../../shared/core/base/duration.js";
import { ConfigError, quote } from "../../shared/core/base/errors.js";
import type { Key } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import { parseBody } from "../../shared/core/events/parse.js";
import { alternativesOf } from "../../shared/core/events/path.js";
import { previewer } from "../input/fields/preview.js";

/** Reads `$now`, `$now-5m` or `$now+1h`. */
export function instantOf(text: string, now: number): number {
  const [whole, sign, duration = "0s"] = /^\$now(?: *([+-]) *(.+))?$/.exec(text) ?? [];
  const offset = whole && parseDuration(duration);
  if (typeof offset !== "number") throw new ConfigError(`${quote(text)} is no time. Write $now, $now-5m or $now+1h.`);
  return sign === "-" ? now - offset : now + offset;
}

/** How to write a time in the property of this name: as the pipeline does that reads its time there. */
function timeAsJson(time: number, name: string | undefined, { roots }: Plan): string {
  const timeFields = ({ spec }: Pipeline) => [spec.time ?? []].flat();
  const isNamed = (field: unknown) =>
    typeof field === "string" && alternativesOf(field).some((path) => path === name || path.endsWith(`.${name}`));
  const reader =
    roots.find((one) => timeFields(one).some(isNamed)) ?? roots.find((one) => timeFields(one).length > 0) ?? roots[0]!;
  const { timeFormat = "auto", timeZone = "UTC" } = reader.spec;
  const epoch = { s: `${time / 1000}`, ms: `${time}`, us: `${time}000`, ns: `"${time}000000"` }[timeFormat];
  if (epoch) return epoch;

  const text = timeFormat === "auto" ? isoTime(time) : format(new TZDate(time, timeZone), timeFormat);
  // A time that is read from several fields, such as a date and a time of day, is shared out among them.
  const fields = timeFields(reader);
  const place = fields.findIndex(isNamed);
  if (fields.length < 2 || place < 0) return JSON.stringify(text);
  const words = text.split(timeFormat === "auto" ? "T" : " ");
  return JSON.stringify(words.slice(place, place === fields.length - 1 ? undefined : place + 1).join(" "));
}

/** A JSON string, after the name of its property if it has one. */
const STRING = /(?:"((?:[^"\\\n]|\\.)*)"\s*:\s*)?("(?:[^"\\\n]|\\.)*")/g;

/** Turns what was typed on the page into a message. Text that is no event goes as it is, to show its reject. */
export function compose(text: string, plan: Plan, now: number): { body: string; keys: Key[] } {
  if (text.trim() === "") throw new ConfigError("There is nothing to send.");
  const body = text
    .replace(STRING, (whole, name: string | undefined, literal: string) =>
      /^"\$now *[-+"]/.test(literal)
        ? whole.slice(0, -literal.length) + timeAsJson(instantOf(literal.slice(1, -1), now), name, plan)
        : whole,
    )
    // The SQS emulator refuses characters past U+FFFF.
    .replace(/[\ud800-\udfff]/g, (half) => `\\u${half.charCodeAt(0).toString(16)}`);
  const keys: Key[] = [];
  const previews = plan.roots.map((pipeline) => previewer(pipeline, ({ key }) => keys.push(key)));
  for (const event of parseBody(body)) for (const preview of previews) preview(event);
  return { body, keys };
}
