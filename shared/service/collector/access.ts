import { quote } from "../../core/base/errors.js";
import { type HttpRequest, RefusedRequest } from "./http.js";
import type { CollectorSettings } from "./settings.js";

// A write key stands in every page, and only a browser must be honest about its origin. So these checks keep out
// mistakes and other people's sites. The rate limit is what bounds a caller who means harm.

const LOOPBACK_ORIGIN = /^https?:\/\/(?:localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/;

export const allowsOrigin = ({ origins }: CollectorSettings, origin: string): boolean =>
  origins === "loopback" ? LOOPBACK_ORIGIN.test(origin) : origins.includes(origin) || origins.includes("*");

/** Servers and apps name no origin. */
export function checkOrigin(settings: CollectorSettings, { headers: { origin } }: HttpRequest): void {
  if (origin === undefined || allowsOrigin(settings, origin)) return;
  const remedy =
    settings.origins === "loopback"
      ? "Serve the page from localhost or 127.0.0.1."
      : "Add it to the collector's origins.";
  throw new RefusedRequest(403, `Pages at ${quote(origin)} may not send events. ${remedy}`);
}

/** The key in Basic auth or in the query, which can be checked before any work is spent on the body. */
export function writeKeyOutsideBody({ headers, query }: HttpRequest): string | undefined {
  const [, credentials = ""] = /^Basic +(\S+)$/i.exec(headers.authorization ?? "") ?? [];
  const [user] = Buffer.from(credentials, "base64").toString().split(":", 1);
  return user || query.get("writeKey") || undefined;
}

export function checkWriteKey({ writeKeys }: CollectorSettings, key: unknown): void {
  if (typeof key !== "string" || key === "")
    throw new RefusedRequest(401, "There is no write key. Send it as Basic auth, or as writeKey in the body or query.");
  if (writeKeys !== "any" && !writeKeys.includes(key))
    throw new RefusedRequest(401, "The write key is not one of the collector's writeKeys.");
}
