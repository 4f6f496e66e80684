import { SECOND } from "../shared/config/duration.js";
import type { OutOfTime } from "../shared/storage/commit.js";

// The parts of Lambda's types that the handlers use.

export interface QueueRecord {
  messageId: string;
  body: string;
  attributes: { SentTimestamp: string };
  messageAttributes?: Record<string, { stringValue?: string }>;
  eventSourceARN?: string;
}

export interface QueueEvent {
  Records: QueueRecord[];
}

export interface BatchResponse {
  batchItemFailures: { itemIdentifier: string }[];
}

export interface Invocation {
  getRemainingTimeInMillis(): number;
}

/** Time to finish the calls under way and to report what is left undone. */
const WIND_DOWN = 15 * SECOND;

export const deadlineOf =
  (invocation: Invocation): OutOfTime =>
  () =>
    invocation.getRemainingTimeInMillis() < WIND_DOWN;
