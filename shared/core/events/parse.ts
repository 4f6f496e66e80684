import { asRefusal, messageOf } from "../base/errors.js";
import { MAX_EVENT_BYTES, MAX_EVENT_DEPTH } from "../base/limits.js";
import type { RejectReason } from "../base/outputs.js";
import { piecesOfBody } from "./body-lines.js";
import { fromBase64, MAX_INFLATED_BYTES, MOST_LAYERS, startsAsJson } from "./encoded.js";
import { contentFieldOf, type Envelope, type Stamp, setEnvelope, stampOf } from "./envelope.js";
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
    const parsed = parseJson(text);
    // An event that was turned into JSON twice is a string that holds it.
    const value = typeof parsed === "string" && /^\s*\{/.test(parsed) ? parseJson(parsed) : parsed;
    // Each level of nesting takes two characters.
    return text.length <= 2 * MAX_EVENT_DEPTH && isRecord(value) ? value : checkEvent(value);
  } catch (error) {
    return new Unreadable("bad_json", `The text is not valid JSON: ${messageOf(error)}.`, text);
  }
}

// Turns a message's body into events. An event's position is part of its identity, which must never change between
// releases: it is the event's index in an array, or that of its line among the lines that are not blank.

export interface Body {
  events: Parsed[];
  /** Each event's position, where that may differ from its index in `events`. */
  positions?: number[];
  /** From the innermost envelope that has one. */
  stamp?: Stamp;
}

/** For a reader of strangers' bodies, who must give up early on one that would take long. */
export interface BodyLimits {
  maxInflatedBytes?: number;
  /** Told how many events there are before any is parsed by itself. It may throw. */
  checkCount?(count: number): void;
}

/** What has been opened on the way to a part of a body. */
interface Layers extends BodyLimits {
  depth: number;
  envelope?: Envelope;
  /** Only one gzip is inflated, since each could multiply the size. */
  wasInflated?: boolean;
}

/**
 * The events of a message: one, an array, or JSON Lines. They may be in a JSON string or in base64, gzipped or not, and
 * in an SNS or EventBridge envelope.
 */
export function openBody(body: string, limits: BodyLimits = {}): Body {
  const tooLong = checkLength(body);
  return tooLong ? { events: [tooLong] } : openText(body, { ...limits, depth: 0 });
}

export const parseBody = (body: string): Parsed[] => openBody(body).events;

/** The events that an envelope carries, when the envelope itself came as an event, as it does from a file. */
export const openSavedEnvelope = (envelope: EventObject): Parsed[] => openValue(envelope, { depth: 0 }).events;

function openText(written: string, layers: Layers): Body {
  const text = written.replace(/^\ufeff/, "");
  let value: unknown;
  try {
    value = parseJson(text);
  } catch {
    return openBase64(text, layers) ?? openLines(text, layers);
  }
  return openValue(value, layers);
}

function openBase64(text: string, layers: Layers): Body | undefined {
  const isGzip = /^\s*H4sI/.test(text);
  if (layers.depth >= MOST_LAYERS || (isGzip && layers.wasInflated)) return undefined;
  let decoded: string | undefined;
  try {
    decoded = fromBase64(text, layers.maxInflatedBytes ?? MAX_INFLATED_BYTES);
  } catch (error) {
    const { reason, message } = asRefusal(error);
    return { events: [new Unreadable(reason, message, text)] };
  }
  if (decoded === undefined) return undefined;
  return openText(decoded, { ...layers, depth: layers.depth + 1, wasInflated: isGzip || layers.wasInflated });
}

/** A few kilobytes of gzip can hold millions of empty events, each of which costs time and memory. */
const MOST_INFLATED_EVENTS = 50_000;

function checkCount(count: number, layers: Layers, excerpt: () => string): Body | undefined {
  layers.checkCount?.(count);
  if (!layers.wasInflated || count <= MOST_INFLATED_EVENTS) return undefined;
  const detail = `The gzip holds over ${MOST_INFLATED_EVENTS} events; send fewer in one message.`;
  return { events: [new Unreadable("too_large", detail, excerpt().slice(0, 1024))] };
}

function openLines(text: string, layers: Layers): Body {
  const pieces = piecesOfBody(text);
  const tooMany = checkCount(pieces.length, layers, () => text);
  if (tooMany) return tooMany;
  const events = pieces.map((piece) => parseEvent(piece.text));
  if (events.every((event) => event instanceof Unreadable)) return { events: [parseEvent(text)] };
  return { ...bodyOf(events, layers, true), positions: pieces.map(({ position }) => position) };
}

function openValue(value: unknown, layers: Layers): Body {
  if (isPointer(value)) {
    const detail = "The message only points to a payload in S3, which Lull does not fetch; send the events themselves.";
    return { events: [new Unreadable("bad_value", detail, prunedText(value))] };
  }
  if (Array.isArray(value)) return openContent(value, layers);
  const inner = layers.depth < MOST_LAYERS ? (openString(value, layers) ?? openEnvelope(value, layers)) : undefined;
  return inner ?? bodyOf([checkOne(value, layers)], layers, false);
}

const holdsObject = (value: unknown): value is string => typeof value === "string" && /^\s*\{/.test(value);

/** One event or an array of them. None is opened as a further envelope, which would change its identity. */
function openContent(content: unknown, layers: Layers): Body {
  const values: unknown[] = Array.isArray(content) ? content : [content];
  const tooMany = checkCount(values.length, layers, () => prunedText(values.slice(0, 10)));
  if (tooMany) return tooMany;
  const events = values.map((value) => checkOne(holdsObject(value) ? parseEvent(value) : value, layers));
  return bodyOf(events, layers, Array.isArray(content));
}

function openString(value: unknown, layers: Layers): Body | undefined {
  if (typeof value !== "string") return undefined;
  return startsAsJson(value) ? openText(value, { ...layers, depth: layers.depth + 1 }) : openBase64(value, layers);
}

function openEnvelope(fields: unknown, layers: Layers): Body | undefined {
  const contentField = isRecord(fields) && contentFieldOf(fields);
  if (!contentField) return undefined;
  const envelope = { fields, contentField, outer: layers.envelope };
  const within = { ...layers, depth: layers.depth + 1, envelope };
  const content = fields[contentField];
  const body = typeof content === "string" ? openText(content, within) : openContent(content, within);
  return { ...body, stamp: body.stamp ?? stampOf(envelope) };
}

/** An inflated body may be larger than one event is allowed to be. */
function checkOne(value: unknown, { wasInflated }: Layers): Parsed {
  const event = value instanceof Unreadable ? value : checkEvent(value);
  return wasInflated && !(event instanceof Unreadable) ? (checkLength(JSON.stringify(event)) ?? event) : event;
}

function bodyOf(events: Parsed[], { envelope }: Layers, isList: boolean): Body {
  if (!envelope) return { events };
  for (const [index, event] of events.entries())
    if (!(event instanceof Unreadable)) setEnvelope(event, isList ? { ...envelope, index } : envelope);
  return { events };
}

/** What the extended clients of SQS and SNS send in place of a large message. The oldest send the object alone. */
function isPointer(value: unknown): boolean {
  if (Array.isArray(value))
    return value.length === 2 && /S3Pointer$/.test(typeof value[0] === "string" ? value[0] : "");
  return isRecord(value) && "s3BucketName" in value && "s3Key" in value && Object.keys(value).length === 2;
}
