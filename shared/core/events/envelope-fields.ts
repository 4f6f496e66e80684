import { contentFieldOf, type Envelope, envelopeOf } from "./envelope.js";
import type { FieldUse } from "./field-options.js";
import type { EventObject } from "./json.js";
import { openSavedEnvelope, type Parsed, Unreadable } from "./parse.js";
import { alternativesOf, leadingNames } from "./path.js";

// Lets one config read SNS and EventBridge events on the queue, where they come out of their envelopes, and in a file,
// where they stay inside. Either way, the fields that a pipeline names are copied across. They are then ordinary fields,
// so a reject keeps them and can be sent again.

const WHOLE = "$envelope";

/** No event is likely to mean something else by these, as it would by `source` or `id`. */
const UNPREFIXED = [WHOLE, "detail-type", "Subject", "MessageAttributes"];
const CONTENT = ["detail", "Message"];

/** The fields of an event's envelopes, as if they had carried only `content`. Of two with one name, the inner counts. */
function fieldsAround(content: unknown, { fields, contentField, outer }: Envelope): EventObject {
  const own = { ...fields, [contentField]: content };
  return outer ? { ...fieldsAround(own, outer), ...own } : own;
}

const withWhole = (fields: EventObject): EventObject => ({ ...fields, [WHOLE]: fields });

export interface Carried {
  event: Parsed;
  /** On each event of an envelope but the first: its place, and the fields that they all share, such as an id. */
  sibling?: { index: number; shared: EventObject };
}

const siblingOf = (envelope: Envelope): Carried["sibling"] =>
  envelope.index ? { index: envelope.index, shared: withWhole(fieldsAround(undefined, envelope)) } : undefined;

const hasAny = (event: EventObject, names: string[]) => names.some((name) => Object.hasOwn(event, name));

/** Only the names that `source` has. */
const picked = (source: EventObject, names: string[]): EventObject =>
  Object.fromEntries(names.filter((name) => Object.hasOwn(source, name)).map((name) => [name, source[name]]));

/** Gives the events that a pipeline should read in place of one, or undefined to read it as it is. */
export function envelopeReader(uses: FieldUse[]): (event: EventObject) => Carried[] | undefined {
  const paths = uses.flatMap(({ field }) => alternativesOf(field).map(leadingNames));
  const named = [...new Set(paths.flat())];
  const each = uses.find(({ option }) => option === "each")?.field.replace(/\[\]$/, "");
  const goesInto = (name: string) => paths.some((names) => names.indexOf(name) > 0) || each === name;
  const borrowed = [...UNPREFIXED.filter((name) => named.includes(name)), ...CONTENT.filter(goesInto)];
  const times = uses
    .filter(({ option }) => option === "time")
    .map(({ field }) => alternativesOf(field).flatMap(leadingNames));

  /** Adds the named fields of its envelope to an event from the queue. */
  function opened(event: EventObject, envelope: Envelope): Carried[] | undefined {
    const names = [...borrowed, ...times.filter((names) => !hasAny(event, names)).flat()];
    if (names.length === 0) return undefined;
    const isListRead = envelope.index !== undefined && each === envelope.contentField;
    const around = withWhole(fieldsAround(isListRead ? [event] : event, envelope));
    return [{ event: { ...picked(around, names), ...event }, sibling: siblingOf(envelope) }];
  }

  /** Adds the named fields of its event to a saved envelope. One that carries several events is read once for each. */
  function saved(whole: EventObject, contentField: string): Carried[] | undefined {
    const isListRead = each === contentField;
    if (paths.every((names) => hasAny(whole, names)) && (isListRead || !goesInto(contentField))) return undefined;
    const carried = isListRead ? [] : openSavedEnvelope(whole);
    if (carried.every((event) => event instanceof Unreadable))
      return [{ event: { ...picked(withWhole(whole), named), ...whole } }];
    return carried.map((event) => {
      const envelope = event instanceof Unreadable ? undefined : envelopeOf(event);
      if (!envelope) return { event };
      const around = withWhole(fieldsAround(event, envelope));
      const isNarrowed = carried.length > 1 || (envelope.index !== undefined && goesInto(contentField));
      const content = isNarrowed ? picked(around, [contentField]) : {};
      return {
        event: { ...picked({ ...event, ...around }, named), ...whole, ...content },
        sibling: siblingOf(envelope),
      };
    });
  }

  return (event) => {
    const envelope = envelopeOf(event);
    if (envelope) return opened(event, envelope);
    const contentField = contentFieldOf(event);
    return contentField && saved(event, contentField);
  };
}
