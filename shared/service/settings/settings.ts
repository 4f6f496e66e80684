import { DEFAULT_TIMINGS, type Timings } from "./durations.js";

/** How a deployment runs, as against what it computes. */
export interface Settings extends Timings {
  /** Partitions of the clock index. A quarter as many hold each pipeline's timer items. */
  shards: number;
  /** Due keys that a sweep takes on itself from one partition, before it hands the rest to the work queue. */
  fanOutAfter: number;
  sizes: Sizes;
}

/** When each part of a key's state moves from its head item to pages, in bytes of JSON. */
export interface Sizes {
  ids: number;
  /** One window's aggregate states. */
  values: number;
  /** Windows that an event in order cannot touch, and an outbox that waits for a retry. */
  coldWindows: number;
  /** The other windows, the outbox, and each page that they move to. */
  page: number;
}

export const MAX_RECEIVES = 5;
export const BATCH_SIZE = 1000;

export const DEFAULT_SETTINGS: Settings = {
  ...DEFAULT_TIMINGS,
  shards: 4,
  fanOutAfter: 2000,
  sizes: { ids: 560, values: 2048, coldWindows: 2048, page: 32 * 1024 },
};
