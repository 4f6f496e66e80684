import { HOUR, SECOND } from "../core/base/duration.js";

/** How a deployment runs, as against what it computes. Durations are in milliseconds. */
export interface Settings {
  /** Partitions of each timer index. */
  shards: number;
  /** How long a failed batch stays away. */
  visibilityTimeout: number;
  /** How long Lambda gathers a batch. */
  batchingWindow: number;
  /** How long an ingestor goes on using a watermark it has read. */
  watermarkMaxAge: number;
  /** How long a chained pipeline waits for ingestors with an older watermark, and for the index. */
  chainDelay: number;
  /** How long after its arrival an event's id is kept, at least. It is also kept until its window is sealed. */
  rememberIds: number;
  /** Due items that a sweep takes on itself per shard, before it hands the rest to the work queue. */
  fanOutAfter: number;
  sizes: Sizes;
}

/** When parts of a key's state leave its head item, in bytes of JSON. */
export interface Sizes {
  ids: number;
  /** One window's aggregate states. */
  values: number;
  /** Windows that an in-order event cannot touch. */
  coldWindows: number;
  /** The other windows, the outbox, and each page that they move to. */
  page: number;
}

export const FUNCTION_TIMEOUT = 60 * SECOND;
export const MAX_RECEIVES = 5;
export const BATCH_SIZE = 1000;
export const BATCHING_WINDOW = 2 * SECOND;

const WATERMARK_MAX_AGE = 30 * SECOND;
const INDEX_LAG_ALLOWED = 30 * SECOND;

export const DEFAULT_SETTINGS: Settings = {
  shards: 4,
  visibilityTimeout: 6 * FUNCTION_TIMEOUT + BATCHING_WINDOW,
  batchingWindow: BATCHING_WINDOW,
  watermarkMaxAge: WATERMARK_MAX_AGE,
  chainDelay: FUNCTION_TIMEOUT + WATERMARK_MAX_AGE + INDEX_LAG_ALLOWED,
  rememberIds: 12 * HOUR,
  fanOutAfter: 500,
  sizes: { ids: 560, values: 2048, coldWindows: 2048, page: 32 * 1024 },
};
