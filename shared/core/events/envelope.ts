import type { EventObject } from "./json.js";

// SNS and EventBridge put an event into an envelope, an object with fields of its own.

/** The field that holds an envelope's events: `Message` for SNS, `detail` for EventBridge. */
export type ContentField = "Message" | "detail";

export function contentFieldOf(value: EventObject): ContentField | undefined {
  if (value.Type === "Notification" && "TopicArn" in value && typeof value.Message === "string") return "Message";
  if (value["detail-type"] !== undefined && "source" in value && "detail" in value) return "detail";
  return undefined;
}

/** Whether an object with these fields could be an envelope, whatever their values. */
export const mayBeEnvelope = (names: Set<string>): boolean => names.has("TopicArn") || names.has("detail-type");

/** An envelope that has been opened. */
export interface Envelope {
  fields: EventObject;
  contentField: ContentField;
  /** The event's place in it, if it held an array of events or several lines of them. */
  index?: number;
  /** The envelope around it, as when EventBridge sends to SNS. */
  outer?: Envelope;
}

/** A hidden property, so that a user's functions and a reject show the event as it was sent. */
const ENVELOPE = Symbol("envelope");

/** The envelope that an event was taken out of. */
export const envelopeOf = (event: EventObject): Envelope | undefined => (event as { [ENVELOPE]?: Envelope })[ENVELOPE];

/** Whether an event came out of an envelope, or is one. */
export const involvesEnvelope = (event: EventObject): boolean =>
  envelopeOf(event) !== undefined || contentFieldOf(event) !== undefined;

export function setEnvelope(event: EventObject, envelope: Envelope): void {
  Object.defineProperty(event, ENVELOPE, { value: envelope, configurable: true });
}

/** What SNS or EventBridge says of a notification. Both stay the same when it is delivered twice. */
export interface Stamp {
  id: string;
  time: number;
}

export function stampOf({ fields, contentField }: Envelope): Stamp | undefined {
  const [id, written] = contentField === "Message" ? [fields.MessageId, fields.Timestamp] : [fields.id, fields.time];
  const time = typeof written === "string" && /^\d{4}-.*Z$/.test(written) ? Date.parse(written) : Number.NaN;
  return typeof id === "string" && id !== "" && !Number.isNaN(time) ? { id, time } : undefined;
}
