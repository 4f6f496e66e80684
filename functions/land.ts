import type { SQSBatchResponse } from "aws-lambda";
import { type Landing, land } from "../shared/service/landing/land.js";
import { deadlineOf, type Invocation, type QueueEvent } from "./invocation.js";

/** Invoked by the result queue and, when there is an archive, by the reject queue. */
export function createLandHandler(landing: Landing) {
  return async ({ Records }: QueueEvent, invocation: Invocation): Promise<SQSBatchResponse> => {
    const messages = Records.map(({ messageId, body, attributes }) => ({
      id: messageId,
      body,
      sentAt: Number(attributes.SentTimestamp),
    }));
    const failed = await land(landing, messages, deadlineOf(invocation));
    return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
  };
}
