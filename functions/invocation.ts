import type { Context, SQSMessageAttribute, SQSRecord, SQSRecordAttributes } from "aws-lambda";
import type { OutOfTime } from "../shared/ports/host.js";
import { WIND_DOWN } from "../shared/service/settings/durations.js";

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

export const deadlineOf =
  (invocation: Invocation): OutOfTime =>
  () =>
    invocation.getRemainingTimeInMillis() < WIND_DOWN;
