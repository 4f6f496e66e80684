import { TZDate } from "@date-fns/tz/date";
import { format } from "date-fns/format";
import { parseDuration } from "../../shared/core/base/duration.js";
import { ConfigError, quote } from "../../shared/core/base/errors.js";
import type { Key } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import { parseBody } from "../../shared/core/events/parse.js";
import { previewer } from "../input/fields/preview.js";

/** Reads `$now`, `$now-5m` or `$now+1h`. */
export function instantOf(text: string, now: number): number {
  const [whole, sign, duration = "0s"] = /^\$now(?: *([+-]) *(.+))?$/.exec(text) ?? [];
  const offset = whole && parseDuration(duration);
  if (typeof offset !== "number") throw new ConfigError(`${quote(text)} is no time. Write $now, $now-5m or $now+1h.`);
  return sign === "-" ? now - offset : now + offset;
}

function timeAsJson(time: number, { timeFormat = "auto", timeZone = "UTC" }: Pipeline["spec"]): string {
  const epoch = { s: `${time / 1000}`, ms: `${time}`, us: `${time}000`, ns: `"${time}000000"` }[timeFormat];
  return (
    epoch ?? JSON.stringify(timeFormat === "auto" ? isoTime(time) : format(new TZDate(time, timeZone), timeFormat))
  );
}

const timedRoot = ({ roots }: Plan) => roots.find(({ spec }) => spec.time !== undefined) ?? roots[0]!;

/** Turns what was typed on the page into a message. Text that is no event goes as it is, to show its reject. */
export function compose(text: string, plan: Plan, now: number): { body: string; keys: Key[] } {
  if (text.trim() === "") throw new ConfigError("There is nothing to send.");
  const { spec } = timedRoot(plan);
  const body = text
    .replace(/"(?:[^"\\\n]|\\.)*"/g, (literal) =>
      /^"\$now *[-+"]/.test(literal) ? timeAsJson(instantOf(literal.slice(1, -1), now), spec) : literal,
    )
    // The SQS emulator refuses characters past U+FFFF.
    .replace(/[\ud800-\udfff]/g, (half) => `\\u${half.charCodeAt(0).toString(16)}`);
  const keys: Key[] = [];
  const previews = plan.roots.map((pipeline) => previewer(pipeline, ({ key }) => keys.push(key)));
  for (const event of parseBody(body)) for (const preview of previews) preview(event);
  return { body, keys };
}

/** An event to start from, with the plain fields that the config reads. It has no id, so it counts each time. */
export function sampleEvent(plan: Plan): string {
  const event = new Map<string, unknown>();
  for (const { field, option, isNumber } of timedRoot(plan).fields) {
    const [name = field] = field.split("??");
    if (option === "id" || option === "each" || name.includes("[") || event.has(name)) continue;
    event.set(name, option === "time" ? "$now" : option === "key" ? "ann" : isNumber ? 1 : "a");
  }
  return JSON.stringify(Object.fromEntries(event), null, 1).replace(/\n */g, " ");
}
