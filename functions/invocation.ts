import type { Context, SQSMessageAttribute, SQSRecord, SQSRecordAttributes } from "aws-lambda";
import { SECOND } from "../shared/core/base/duration.js";
import type { OutOfTime } from "../shared/ports/host.js";

// Of Lambda's types, the parts that the handlers use, which are all that a local poller has to supply.

export type QueueRecord = Pick<SQSRecord, "messageId" | "body"> & {
  attributes: Pick<SQSRecordAttributes, "SentTimestamp"> & Partial<SQSRecordAttributes>;
  messageAttributes?: Record<string, Pick<SQSMessageAttribute, "stringValue">>;
  eventSourceARN?: string;
};

export interface QueueEvent {
  Records: QueueRecord[];
}

export type Invocation = Pick<Context, "getRemainingTimeInMillis">;

/** Time to finish the calls under way and to report what is left undone. */
const WIND_DOWN = 20 * SECOND;

export const deadlineOf =
  (invocation: Invocation): OutOfTime =>
  (reserve = 0) =>
    invocation.getRemainingTimeInMillis() < WIND_DOWN + reserve;
