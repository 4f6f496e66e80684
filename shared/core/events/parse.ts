import { messageOf } from "../base/errors.js";
import { MAX_EVENT_BYTES, MAX_EVENT_DEPTH } from "../base/limits.js";
import type { RejectReason } from "../base/outputs.js";
import { type EventObject, isDeeperThan, isRecord, parseJson, prunedText } from "./json.js";

/** Input that is no event, and so belongs to no pipeline. */
export class Unreadable {
  constructor(
    readonly reason: RejectReason,
    readonly detail: string,
    readonly text: string,
  ) {}
}

export type Parsed = EventObject | Unreadable;

const isTooLong = (text: string) => text.length * 3 > MAX_EVENT_BYTES && Buffer.byteLength(text) > MAX_EVENT_BYTES;

export const tooLong = (text: string): Unreadable =>
  new Unreadable("too_large", "The event is over 1 MiB; send a reference to the payload.", text.slice(0, 1024));

/** Refuses text over the size limit before any work is spent on it. */
export const checkLength = (text: string): Unreadable | undefined => (isTooLong(text) ? tooLong(text) : undefined);

export function checkEvent(value: unknown): Parsed {
  if (!isRecord(value)) return new Unreadable("bad_json", "An event must be a JSON object.", prunedText(value));
  if (!isDeeperThan(value, MAX_EVENT_DEPTH)) return value;
  return new Unreadable(
    "too_large",
    `The event is nested deeper than ${MAX_EVENT_DEPTH}; flatten it.`,
    prunedText(value),
  );
}

export function parseEvent(text: string): Parsed {
  if (isTooLong(text)) return tooLong(text);
  try {
    const value = parseJson(text);
    // Each level of nesting takes two characters.
    return text.length <= 2 * MAX_EVENT_DEPTH && isRecord(value) ? value : checkEvent(value);
  } catch (error) {
    return new Unreadable("bad_json", `The text is not valid JSON: ${messageOf(error)}.`, text);
  }
}

/** What SNS or EventBridge says of a notification. Both stay the same when it is delivered twice. */
export interface Envelope {
  id: string;
  time: number;
}

export interface Body {
  events: Parsed[];
  envelope?: Envelope;
}

/** The events of a message: one, an array, or JSON Lines, perhaps in an SNS or EventBridge envelope. */
export function openBody(body: string): Body {
  const text = body.replace(/^\ufeff/, "");
  if (isTooLong(text)) return { events: [tooLong(text)] };
  try {
    return unwrap(parseJson(text));
  } catch {
    const events = text
      .split("\n")
      .filter((line) => line.trim() !== "")
      .map(parseEvent);
    // A broken document over several lines is one reject, not one a line.
    return { events: events.some((event) => !(event instanceof Unreadable)) ? events : [parseEvent(text)] };
  }
}

export const parseBody = (body: string): Parsed[] => openBody(body).events;

function envelopeOf(id: unknown, timestamp: unknown): Envelope | undefined {
  const time = typeof timestamp === "string" && /^\d{4}-.*Z$/.test(timestamp) ? Date.parse(timestamp) : Number.NaN;
  return typeof id === "string" && id !== "" && !Number.isNaN(time) ? { id, time } : undefined;
}

function unwrap(value: unknown): Body {
  if (Array.isArray(value)) return { events: value.map(checkEvent) };
  if (!isRecord(value)) return { events: [checkEvent(value)] };
  if (value.Type === "Notification" && "TopicArn" in value && typeof value.Message === "string") {
    const { events, envelope } = openBody(value.Message);
    return { events, envelope: envelope ?? envelopeOf(value.MessageId, value.Timestamp) };
  }
  if ("detail-type" in value && "source" in value && "detail" in value) {
    return { events: [value.detail].flat().map(checkEvent), envelope: envelopeOf(value.id, value.time) };
  }
  return { events: [checkEvent(value)] };
}
