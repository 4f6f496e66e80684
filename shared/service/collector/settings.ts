import { SECOND } from "../../core/base/duration.js";

/** Whom the collector listens to, and what it keeps. The stack passes it as JSON. */
export interface CollectorSettings {
  /** Only `lull dev` takes any key. */
  writeKeys: string[] | "any";
  /** The sites whose pages may send. `*` in the list stands for all. */
  origins: string[] | "loopback";
  keepIp: boolean;
  maxEventsPerRequest: number;
}

export const COLLECTOR_SETTINGS_ENV = "LULL_COLLECTOR_SETTINGS";
export const COLLECTOR_URL_ENV = "LULL_COLLECTOR_URL";
export const COLLECTOR_OUTPUTS = { url: "LullCollectorUrl" } as const;
export const COLLECTOR_FAILURES_METRIC = "CollectorFailures";

export const MAX_REQUEST_BYTES = 1024 * 1024;
export const MAX_EVENTS_PER_REQUEST = 2500;
export const REQUESTS_PER_SECOND = 20;

/** In MB. */
export const COLLECTOR_MEMORY = 512;

/** The gateway gives up after 30 seconds, and every waiting request takes concurrency from the ingestors. */
export const COLLECTOR_TIMEOUT = 10 * SECOND;

/** The headers that the browser clients add, which a page may send to another site only with its leave. */
export const CLIENT_HEADERS = [
  "authorization",
  "content-type",
  "content-encoding",
  "x-retry-count",
  "anonymousid",
  "sentat",
  "rsa-recovered",
  "rsa-retry-attempt",
  "rsa-retry-reason",
  "rsa-since-first-attempt",
  "rsa-since-last-attempt",
];
