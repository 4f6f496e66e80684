import { memoize, once } from "es-toolkit";
import { SECOND } from "../../core/base/duration.js";
import { messageOf } from "../../core/base/errors.js";
import { digest } from "../../core/base/hash.js";
import { isoTime } from "../../core/events/iso-time.js";
import { type EventObject, isRecord, parseJson, prunedText } from "../../core/events/json.js";
import { checkEvent, Unreadable } from "../../core/events/parse.js";
import { timeReader } from "../../core/events/time.js";
import { tooLarge } from "./body.js";
import { RefusedRequest } from "./http.js";
import { MAX_REQUEST_BYTES } from "./settings.js";

// Segment's tracking API, which RudderStack's clients speak too.

export const CALL_TYPES = ["track", "page", "screen", "identify", "group", "alias", "batch"] as const;

export type CallType = (typeof CALL_TYPES)[number];

export interface TrackingCall {
  type: CallType;
  text: string;
  body: EventObject;
  entries: unknown[];
}

/** What the collector knows of a request, and adds to its events. */
export interface Reception {
  receivedAt: number;
  userAgent?: string;
  ip?: string;
}

/** A smaller difference between two clocks is mostly time on the way, and moving by it would reorder events. */
const CLOCK_TOLERANCE = 30 * SECOND;

/** What a batch shares is copied into each event, which could turn one request into gigabytes. */
const MAX_COPIED_BYTES = 3 * MAX_REQUEST_BYTES;

const isMissing = (value: unknown) => value === undefined || value === null || value === "";

const given = (value: unknown, otherwise: unknown) => (isMissing(value) ? otherwise : value);

const readTime = timeReader();

function instantOf(value: unknown): number | undefined {
  if (typeof value !== "string" && typeof value !== "number") return undefined;
  try {
    return readTime(value);
  } catch {
    return undefined;
  }
}

export function parseCall(type: CallType, text: string): TrackingCall {
  let body: unknown;
  try {
    body = parseJson(text);
  } catch (error) {
    throw new RefusedRequest(400, `The body is not valid JSON: ${messageOf(error)}.`);
  }
  if (!isRecord(body)) throw new RefusedRequest(400, "The body must be a JSON object.");
  if (type !== "batch") {
    if (Array.isArray(body.batch)) throw new RefusedRequest(400, "The body is a batch; send it to /v1/batch.");
    return { type, text, body, entries: [body] };
  }
  if (!Array.isArray(body.batch)) throw new RefusedRequest(400, 'The body must have a list of events named "batch".');
  return { type, text, body, entries: body.batch };
}

/** By how much the client's clock is slow, if that is enough to correct. */
function clockErrorOf(sentAt: unknown, receivedAt: number): number {
  const error = receivedAt - (instantOf(sentAt) ?? receivedAt);
  return Math.abs(error) > CLOCK_TOLERANCE ? error : 0;
}

/** A time that cannot be read is left as it is, so that the event becomes a reject which shows it. */
function corrected(clientTime: unknown, clockError: number): unknown {
  const time = clockError === 0 ? undefined : instantOf(clientTime);
  return time === undefined ? clientTime : isoTime(time + clockError);
}

function withCaller(context: unknown, { userAgent, ip }: Reception): unknown {
  const known = context ?? {};
  if (!isRecord(known)) return context;
  if (userAgent !== undefined && isMissing(known.userAgent)) known.userAgent = userAgent;
  if (ip !== undefined && isMissing(known.ip)) known.ip = ip;
  return known;
}

/** What is no event goes on too, cut to a depth that can be written, and the ingestor makes a reject of it. */
function writable(entry: unknown): unknown {
  const checked = checkEvent(entry);
  return checked instanceof Unreadable ? JSON.parse(checked.text) : checked;
}

/** A call's events as they go on the queue, each complete in itself. It changes the call's own objects. */
export function eventsOf({ type, text, body, entries }: TrackingCall, reception: Reception): unknown[] {
  const shared = type === "batch" ? { context: body.context, sentAt: body.sentAt } : {};
  if (Buffer.byteLength(prunedText([shared, reception.userAgent])) * entries.length > MAX_COPIED_BYTES)
    throw tooLarge("The batch's context and the user agent come to over 3 MiB once each event has a copy.");
  const receivedAt = isoTime(reception.receivedAt);
  const requestId = once(() => digest(`${type} ${text}`, 22));
  const clockErrorAt = memoize((sentAt: unknown) => clockErrorOf(sentAt, reception.receivedAt));

  return entries.map((entry, position) => {
    if (!isRecord(entry)) return writable(entry);
    const sentAt = given(entry.sentAt, shared.sentAt);
    const clientTime = given(entry.timestamp, entry.originalTimestamp);
    // In place, since a copy of each event would cost as much as parsing it.
    if (type !== "batch" && isMissing(entry.type)) entry.type = type;
    if (isMissing(entry.messageId)) entry.messageId = `lull-${requestId()}-${position}`;
    entry.context = withCaller(entry.context ?? shared.context, reception);
    entry.sentAt = sentAt;
    entry.receivedAt = receivedAt;
    entry.originalTimestamp = clientTime;
    entry.timestamp = isMissing(clientTime) ? receivedAt : corrected(clientTime, clockErrorAt(sentAt));
    return writable(entry);
  });
}
