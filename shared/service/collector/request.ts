import { escapeForSqs } from "../../core/events/json.js";
import { openBody, Unreadable } from "../../core/events/parse.js";
import { checkOrigin, checkWriteKey, writeKeyOutsideBody } from "./access.js";
import { textOf, tooLarge } from "./body.js";
import { RUDDERSTACK_SETTINGS, segmentSettings } from "./client-settings.js";
import { type HttpRequest, RefusedRequest } from "./http.js";
import { type CollectorSettings, MAX_REQUEST_BYTES } from "./settings.js";
import { CALL_TYPES, type CallType, eventsOf, parseCall } from "./tracking.js";

/** What a request comes to. None of them carries a message attribute, so no caller can set one. */
export type Collected =
  | { kind: "events"; events: unknown[] }
  /** An input message, which goes on whole so that it keeps its envelope. */
  | { kind: "message"; body: string }
  | { kind: "clientSettings"; settings: object };

const TRACKING_PATHS = new Map<string, CallType>([
  ...CALL_TYPES.flatMap((type) => [`/v1/${type}`, `/v1/${type[0]}`].map((path) => [path, type] as const)),
  ["/beacon/v1/batch", "batch"],
]);

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that SQS refuses.
const CONTROL_CHARACTERS = /[\x00-\x08\x0b\x0c\x0e-\x1f]/g;

const notFound = () =>
  new RefusedRequest(404, "There is nothing here. POST events to /v1/track, /v1/page, /v1/batch or /events.");

function checkCount({ maxEventsPerRequest }: CollectorSettings, count: number): void {
  if (count > maxEventsPerRequest) throw tooLarge(`The request holds over ${maxEventsPerRequest} events.`);
}

function clientSettings(settings: CollectorSettings, request: HttpRequest, path: string): object {
  if (path === "/sourceConfig") {
    checkWriteKey(settings, writeKeyOutsideBody(request));
    return RUDDERSTACK_SETTINGS;
  }
  const [, writeKey] = /^\/v1\/projects\/([^/]+)\/settings$/.exec(path) ?? [];
  if (writeKey === undefined) throw notFound();
  checkWriteKey(settings, writeKey);
  return segmentSettings(writeKey, request);
}

function inputMessage(settings: CollectorSettings, text: string, writeKey: string | undefined): Collected {
  const { events } = openBody(text, {
    maxInflatedBytes: MAX_REQUEST_BYTES,
    checkCount: (count) => checkCount(settings, count),
  });
  const [first] = events;
  const readable = events.find((event): event is Exclude<typeof event, Unreadable> => !(event instanceof Unreadable));
  checkWriteKey(settings, writeKey ?? readable?.writeKey);
  checkCount(settings, events.length);
  if (!readable && first instanceof Unreadable)
    throw new RefusedRequest(first.reason === "too_large" ? 413 : 400, first.detail);
  // Only a line that is no JSON can hold a control character. A bad escape in its place keeps that line a reject.
  return { kind: "message", body: escapeForSqs(text).replace(CONTROL_CHARACTERS, " \\?") };
}

/** Checks a request and reads it, cheapest checks first. Throws a `RefusedRequest`, and nothing else. */
export function readRequest(settings: CollectorSettings, request: HttpRequest, receivedAt: number): Collected {
  checkOrigin(settings, request);
  // A base address that ends in a slash gives doubled ones.
  const path = `/${request.path.split("/").filter(Boolean).join("/")}`;
  if (request.method === "GET") return { kind: "clientSettings", settings: clientSettings(settings, request, path) };
  const type = TRACKING_PATHS.get(path);
  if (request.method !== "POST" || (type === undefined && path !== "/events")) throw notFound();

  const writeKey = writeKeyOutsideBody(request);
  if (writeKey !== undefined) checkWriteKey(settings, writeKey);
  const text = textOf(request.body);
  if (type === undefined) return inputMessage(settings, text, writeKey);

  const call = parseCall(type, text);
  checkWriteKey(settings, writeKey ?? call.body.writeKey);
  checkCount(settings, call.entries.length);
  const ip = settings.keepIp ? request.callerIp : undefined;
  return { kind: "events", events: eventsOf(call, { receivedAt, userAgent: request.headers["user-agent"], ip }) };
}
