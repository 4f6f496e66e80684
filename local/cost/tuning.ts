import { SECOND } from "../../shared/core/base/duration.js";
import { BATCHING_WINDOW } from "../../shared/service/settings/durations.js";
import { BATCH_SIZE } from "../../shared/service/settings/settings.js";

/** The construct's props that change what a stack uses. */
export interface Tuning {
  /** In milliseconds. */
  batchingWindow: number;
  batchSize: number;
  ingestors: number;
  sweepWorkers: number;
  /** In MB. */
  memorySize: number;
}

export const DEFAULT_TUNING: Tuning = {
  batchingWindow: BATCHING_WINDOW,
  batchSize: BATCH_SIZE,
  ingestors: 5,
  sweepWorkers: 2,
  memorySize: 1024,
};

/** Lambda ends a batch at this size. */
export const BATCH_BYTES = 6 * 1024 * 1024;
/** What Lambda's record of a message holds besides the body, most of it the receipt handle. */
const RECORD_BYTES = 900;

/** A steady flow of messages, which arrive at random. */
export interface Flow {
  messagesPerSecond: number;
  messageBytes: number;
}

/** How Lambda batches a flow. Each poller waits for a message, and then gathers until its window or batch is full. */
export function batchesOf(flow: Flow, tuning: Pick<Tuning, "batchingWindow" | "batchSize" | "ingestors">) {
  const perPoller = flow.messagesPerSecond / tuning.ingestors;
  const fullest = Math.max(1, Math.min(tuning.batchSize, BATCH_BYTES / (flow.messageBytes + RECORD_BYTES)));
  const messages = Math.min(fullest, 1 + (perPoller * tuning.batchingWindow) / SECOND);
  return {
    messages,
    perSecond: flow.messagesPerSecond / messages,
    gatheringTime: messages < fullest ? tuning.batchingWindow : ((messages - 1) / perPoller) * SECOND,
  };
}
