import { Token } from "aws-cdk-lib";
import { ConfigError, quote } from "../shared/core/base/errors.js";
import {
  type CollectorSettings,
  MAX_EVENTS_PER_REQUEST,
  REQUESTS_PER_SECOND,
} from "../shared/service/collector/settings.js";
import { within } from "./checks.js";

export interface CollectorProps {
  /** The keys that clients may send. They stand in your pages, so they are no secret. */
  readonly writeKeys: readonly string[];

  /**
   * The sites whose pages may send events, such as `https://shop.example`, or `*` for all.
   * @default none, so only servers and apps can send
   */
  readonly origins?: readonly string[];

  /**
   * Stores the caller's address in each tracking event, as `context.ip`, and in the access log.
   * @default false
   */
  readonly keepIp?: boolean;

  /**
   * For all callers together. The gateway answers 429 to what goes beyond it.
   * @default 20
   */
  readonly requestsPerSecond?: number;

  /**
   * A request with more gets a 413. With the rate limit, this bounds what a stranger can make you pay.
   * @default 2500, which is also the most
   */
  readonly maxEventsPerRequest?: number;

  /**
   * Sets aside this much of the account's concurrency for the collector, which can then take no more from the
   * ingestors. AWS refuses it on an account whose quota is still 10.
   * @default none
   */
  readonly reservedConcurrency?: number;
}

function writeKeysOf({ writeKeys }: CollectorProps): string[] {
  if (!Array.isArray(writeKeys) || writeKeys.length === 0)
    throw new ConfigError(`collector.writeKeys is ${quote(writeKeys)}; expected a list of keys, such as ["web-1"].`);
  for (const key of writeKeys) {
    // A key travels in a path, in a query and before Basic auth's colon.
    if (typeof key !== "string" || !(Token.isUnresolved(key) || /^[\w.~-]+$/.test(key)))
      throw new ConfigError(`collector.writeKeys holds ${quote(key)}; expected letters, digits and . _ ~ - only.`);
  }
  return [...writeKeys];
}

/** Browsers send exactly this form, so any other would never match. */
const isOrigin = (text: unknown) =>
  typeof text === "string" && /^https?:\/\/[^*]+$/.test(text) && URL.canParse(text) && new URL(text).origin === text;

function originsOf({ origins = [] }: CollectorProps): string[] {
  if (!Array.isArray(origins)) throw new ConfigError(`collector.origins is ${quote(origins)}; expected a list.`);
  for (const origin of origins) {
    if (origin === "*" || isOrigin(origin) || Token.isUnresolved(origin)) continue;
    throw new ConfigError(
      `collector.origins holds ${quote(origin)}; expected "*", or a site such as "https://shop.example", ` +
        "in lower case, with no path, closing slash or wildcard.",
    );
  }
  return origins.includes("*") ? ["*"] : [...origins];
}

/** The collector's props, checked and with their defaults. */
export function collectorSettingsOf(props: CollectorProps) {
  const { maxEventsPerRequest = MAX_EVENTS_PER_REQUEST, requestsPerSecond = REQUESTS_PER_SECOND } = props;
  const { reservedConcurrency } = props;
  return {
    settings: {
      writeKeys: writeKeysOf(props),
      origins: originsOf(props),
      keepIp: props.keepIp === true,
      maxEventsPerRequest: within("collector.maxEventsPerRequest", maxEventsPerRequest, 1, MAX_EVENTS_PER_REQUEST),
    } satisfies CollectorSettings,
    requestsPerSecond: within("collector.requestsPerSecond", requestsPerSecond, 1, 10_000),
    reservedConcurrency:
      reservedConcurrency === undefined
        ? undefined
        : within("collector.reservedConcurrency", reservedConcurrency, 1, 10_000),
  };
}
