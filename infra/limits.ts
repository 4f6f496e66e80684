import { FUNCTION_TIMEOUT } from "../shared/service/settings/durations.js";
import { within } from "./checks.js";

// What Lambda allows and advises for a function that reads a queue.

export const MAX_BATCH_SIZE = 10_000;
export const MAX_BATCHING_SECONDS = 300;
export const LEAST_CONCURRENCY = 2;

export const concurrencyOf = (prop: string, value: number): number => within(prop, value, LEAST_CONCURRENCY, 1000);

/** Room for a batch to be gathered, and then throttled several times. In milliseconds. */
export const advisedVisibility = (batchingWindow: number): number => 6 * FUNCTION_TIMEOUT + batchingWindow;
