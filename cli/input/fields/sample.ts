import { ConfigError, quote } from "../../../shared/core/base/errors.js";
import { contentFieldOf } from "../../../shared/core/events/envelope.js";
import { tenDigitDateFormat } from "../../../shared/core/events/epoch.js";
import { isBlank, sampleGetter } from "../../../shared/core/events/field.js";
import { isRounded } from "../../../shared/core/events/identifier.js";
import { asText, type EventObject } from "../../../shared/core/events/json.js";
import { openSavedEnvelope, Unreadable } from "../../../shared/core/events/parse.js";
import { alternativesOf, defaultOf } from "../../../shared/core/events/path.js";
import { zoneNameIn } from "../../../shared/core/events/time-text.js";
import { scopesGetter } from "../../../shared/core/events/unpack.js";
import type { Need } from "../formats/needs.js";
import type { Reader } from "../formats/reader.js";
import { pathsIn, type Sample } from "./suggest.js";

// What a file's first events show to be wrong, though no single event could.

export function sampleOf({ events, declared }: Reader): Sample {
  const isNested = (event: EventObject) => Object.values(event).some((value) => typeof value === "object" && value);
  let columns: string[] | undefined;
  return {
    events,
    // Only advice needs them, and listing them would slow the start of every run.
    get columns() {
      columns ??= declared && !events.some(isNested) ? declared.columns : pathsIn(events);
      return columns;
    },
  };
}

/** Whether a field's path and a sampled path lie along one another. */
const isWithin = (field: string, path: string) =>
  field.startsWith(`${path}.`) || field.startsWith(`${path}[`) || path.startsWith(`${field}.`);

/**
 * The needs that a file cannot meet. JSON events may differ, and so may those in a table's envelopes, so of those only
 * what each one needs is checked.
 */
export function missingFrom(reader: Reader, allNeeds: Need[]): Need[] {
  const needs = allNeeds.filter(({ field }) => defaultOf(field) === undefined);
  const { events, declared } = reader;
  if (declared && !events.some(contentFieldOf)) {
    const own = needs.filter(({ each, option }) => each === undefined || option === "each");
    return declared.columns.length === 0 ? [] : own.filter(({ field }) => !declared.has(field));
  }
  const opened = events.flatMap(scopesGetter(undefined, allNeeds));
  const mayHave = (path: string) => {
    const get = sampleGetter(path);
    return opened.some((event) => get(event) !== undefined) || pathsIn(events).some((other) => isWithin(path, other));
  };
  const required = events.length === 0 ? [] : needs.filter(({ isRequired }) => isRequired);
  return required.filter(({ field }) => !alternativesOf(field).some(mayHave) && !mayHave(field));
}

const valuesOf = (field: string, events: EventObject[]) =>
  events.map(sampleGetter(field)).filter((value) => !isBlank(value));

function doubtTime(
  { field, guessedTime }: Need,
  events: EventObject[],
  sample: Sample,
  notice: (text: string) => void,
) {
  const texts = valuesOf(field, events).map(asText);
  if (texts.length === 0) return;
  const format = tenDigitDateFormat(texts);
  if (format && texts.every((text) => Number(text) * 1000 > Date.now())) {
    throw new ConfigError(
      `Times such as ${texts[0]} only look like epoch seconds; set timeFormat (--time-format) to ${format}, or to s if they are.`,
    );
  }
  if (guessedTime?.timeZone === undefined && /CST/.test(texts[0]!) && zoneNameIn(texts[0]!) === "cst")
    notice("CST is read as US Central time. For China's, set timeZone (--time-zone) to Asia/Shanghai.");
  if (texts.some((text) => /^[\d.]+$|\d:\d|\dT\d/.test(text) && !/^\d{4}\.\d+\.\d+$|T00:00:00(?:\.0+)?$/.test(text)))
    return;
  const clock = sample.columns.find((name) => /^\d\d?:\d\d/.test(asText(valuesOf(name, events.slice(0, 10))[0] ?? "")));
  if (clock !== undefined)
    notice(`${quote(field)} holds only dates. To add the time of day in ${quote(clock)}, name both: repeat --time.`);
}

/** A name that a saved envelope and its event both have means the one in a file, and the other on the queue. */
function doubtEnvelope({ field }: Need, events: EventObject[], notice: (text: string) => void) {
  const envelope = events.find(contentFieldOf);
  if (!envelope) return;
  const carried = openSavedEnvelope(envelope).filter((event) => !(event instanceof Unreadable));
  const name = alternativesOf(field).find((path) =>
    [envelope, carried[0] ?? {}].every((one) => Object.hasOwn(one, path)),
  );
  if (name === undefined) return;
  const [inner, outer] = [contentFieldOf(envelope), "$envelope"].map((prefix) => quote(`${prefix}.${name}`));
  notice(`${quote(name)} is the envelope's in a file, but the event's on the queue. Write ${outer} or ${inner}.`);
}

export function raiseDoubts(sample: Sample, needs: Need[], notice: (text: string) => void): void {
  for (const need of needs) {
    const events = sample.events.flatMap(scopesGetter(need.each, needs));
    doubtEnvelope(need, sample.events, notice);
    if (need.guessedTime) doubtTime(need, events, sample, notice);
    if (need.isNumber || ["key", "id", "time"].includes(need.option)) continue;
    const rounded = valuesOf(need.field, events).find(isRounded);
    if (rounded !== undefined)
      notice(
        `${quote(need.field)} holds ${rounded}, whose last digits were rounded away, so different values may look alike.`,
      );
  }
}
