import { HOUR, MINUTE, SECOND } from "../../core/base/duration.js";

/** How a deployment runs, as against what it computes. Durations are in milliseconds. */
export interface Settings {
  /** Partitions of the clock index; a quarter as many hold each pipeline's timers. */
  shards: number;
  /** How long a failed batch stays away. */
  visibilityTimeout: number;
  /** How long Lambda gathers a batch. */
  batchingWindow: number;
  /** How long an ingestor goes on using a watermark it has read. */
  watermarkMaxAge: number;
  /** How long a chained pipeline waits for ingestors with an older watermark. */
  chainDelay: number;
  /** How long containers of the last deploy may go on running beside this one's. */
  deployOverlap: number;
  /** The period of the sweeps that are woken between scheduled ones, while timers fall due; 0 for none. */
  wakeEvery: number;
  /** A longer time between two sweeps is taken for an outage, in which failed batches could tell no one. */
  outageAfter: number;
  /** How long after its arrival an event's id is kept, at least. It is also kept until its window is sealed. */
  rememberIds: number;
  /** Due keys that a sweep takes on itself per shard, before it hands the rest to the work queue. */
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

const WATERMARK_MAX_AGE = 10 * SECOND;
const CLOCK_SKEW = 2 * SECOND;

export const DEFAULT_SETTINGS: Settings = {
  shards: 4,
  visibilityTimeout: 6 * FUNCTION_TIMEOUT + BATCHING_WINDOW,
  batchingWindow: BATCHING_WINDOW,
  watermarkMaxAge: WATERMARK_MAX_AGE,
  chainDelay: WATERMARK_MAX_AGE + CLOCK_SKEW,
  deployOverlap: 3 * MINUTE,
  wakeEvery: 15 * SECOND,
  outageAfter: 150 * SECOND,
  rememberIds: 12 * HOUR,
  fanOutAfter: 2000,
  sizes: { ids: 560, values: 2048, coldWindows: 2048, page: 32 * 1024 },
};
