import type { SQSBatchResponse } from "aws-lambda";
import { FORWARD_ATTRIBUTE } from "../shared/service/landing/forward.js";
import { type Landing, land } from "../shared/service/landing/land.js";
import { deadlineOf, type Invocation, type QueueEvent } from "./invocation.js";

/** Invoked by the result queue and, when there is an archive, by the reject queue. */
export function createLandHandler(landing: Landing) {
  return async ({ Records }: QueueEvent, invocation: Invocation): Promise<SQSBatchResponse> => {
    const messages = Records.map(({ messageId, body, attributes, messageAttributes }) => ({
      id: messageId,
      body,
      sentAt: Number(attributes.SentTimestamp),
      forwardTo: messageAttributes?.[FORWARD_ATTRIBUTE]?.stringValue,
    }));
    const failed = await land(landing, messages, deadlineOf(invocation));
    return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
  };
}
