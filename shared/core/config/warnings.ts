import { DAY, formatDuration, HOUR } from "../base/duration.js";
import type { PipelineSpec } from "./schema.js";

/** So many windows outgrow a key's first item, and then every event rewrites them all. */
const COSTLY_OVERLAP = 100;

/** Longer than any calendar month. */
const LONG_WAIT = 32 * DAY;

/** The benchmark `corrected-bot` compares a day's lateness with this. */
const CHEAP_LATENESS = HOUR;

interface Warned {
  name: string;
  spec: PipelineSpec;
  corrects?: boolean;
  timedAt?: { wait: number };
}

export function warningsAbout({ name, spec, corrects, timedAt }: Warned): string[] {
  const { window, key, id, time, from } = spec;
  const warnings: string[] = [];
  if (window.type === "sliding" && from === undefined && window.size / window.every >= COSTLY_OVERLAP) {
    warnings.push(
      `pipelines.${name}.window puts each event in ${Math.ceil(window.size / window.every)} windows, so on a stack ` +
        `one event costs tens of writes or more. A chain is cheaper: a tumbling pipeline of size ` +
        `${formatDuration(window.every)}, and this window in a second pipeline with "from".`,
    );
  }
  if (id !== undefined && time === undefined && from === undefined && (key ?? null) === null) {
    warnings.push(
      `pipelines.${name} has an id but no time and no key, so on a stack each event is compared with every id that ` +
        "is remembered. Naming a time makes that one look-up.",
    );
  }
  if (corrects && spec.allowedLateness > CHEAP_LATENESS) {
    warnings.push(
      `pipelines.${name} keeps a record of each event for ${formatDuration(spec.allowedLateness)}, to correct its ` +
        "sessions. So on a stack a key that never pauses, such as a bot's, costs more per event: about a seventh " +
        "more with a day of allowedLateness than with an hour.",
    );
  }
  if (timedAt && timedAt.wait > LONG_WAIT) {
    warnings.push(
      `pipelines.${name}.timedAt makes each of its results wait ${formatDuration(timedAt.wait)} longer, since a ` +
        `window of ${from} can last that long. For sessions, a maxDuration or a cutEvery shortens the wait.`,
    );
  }
  return warnings;
}
