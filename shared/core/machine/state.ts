import type { Rank } from "../aggregates/aggregator.js";
import type { Counts, Key, Reject, Result } from "../base/outputs.js";
import type { EventObject } from "../events/json.js";

/** An unsealed window, or a start or stop that waits to be paired. */
export interface Window {
  start: number;
  end: number;
  interval: string | number | undefined;
  first: number;
  last: number;
  /** Events behind `values`: all of the window's, or when discarding those not yet reported. */
  count: number;
  /** One state per aggregate. */
  values: unknown[];
  pending: number;
  /** The clock when the first unreported event arrived. */
  since: number;
  /** Whether it has had its on-time result, or came too late for one. */
  complete: boolean;
  /** How many results it has had. */
  results: number;
  /** The results that its next one supersedes. */
  replaces: string[] | undefined;
  /** Aggregates that missed some of its events. */
  partial: string[] | undefined;
  /** Where the table keeps the rest of `values`. The machine only carries these along. */
  parts: unknown[] | undefined;
  mark: Mark | undefined;
}

export interface Mark {
  role: "start" | "stop";
  rank: Rank;
  event: EventObject;
  line?: number;
}

export interface KeyState {
  key: Key;
  /** In order of start. */
  windows: Window[];
}

export interface Moment {
  watermark: number;
  clock: number;
}

/** Where the machine puts what it produces. */
export interface Sink {
  counts: Counts;
  result(result: Result): void;
  /** `identity` tells it from the key's other rejects. */
  reject(reject: Reject, identity: string): void;
  /** When present, given each window once, as it is sealed, with the time of its last instant. */
  sealed?(result: Result, time: number): void;
  /** The aggregate states behind a window's `parts`. */
  partsOf?(window: Window): unknown[][];
}
