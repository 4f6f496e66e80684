import { DAY, MINUTE } from "../../core/base/duration.js";
import { FUNCTION_TIMEOUT } from "./durations.js";
import { DEFAULT_SETTINGS } from "./settings.js";

/** Each queue's settings in milliseconds, for the stack and the local stack alike. */
export const QUEUE_SETTINGS = {
  // A dead letter keeps its first send time, so it must be kept longer than the input queue keeps it.
  deadLetters: { visibility: MINUTE, retention: 14 * DAY },
  input: { visibility: DEFAULT_SETTINGS.visibilityTimeout, retention: 10 * DAY },
  results: { visibility: 6 * MINUTE, retention: 14 * DAY },
  rejects: { visibility: 6 * MINUTE, retention: 14 * DAY },
  // Work is only a hint: the next sweep finds again whatever is dropped.
  work: { visibility: 2 * FUNCTION_TIMEOUT, retention: 5 * MINUTE },
} as const;

export type StackQueue = keyof typeof QUEUE_SETTINGS;

export const STACK_QUEUES = Object.keys(QUEUE_SETTINGS) as StackQueue[];
