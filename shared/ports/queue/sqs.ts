import { GetQueueAttributesCommand, SendMessageBatchCommand, type SQSClient } from "@aws-sdk/client-sqs";
import { SECOND } from "../../core/base/duration.js";
import { digest } from "../../core/base/hash.js";
import type { Message, Queue } from "./queue.js";

export class SqsQueue implements Queue {
  constructor(
    protected readonly client: SQSClient,
    protected readonly url: string,
  ) {}

  async send(messages: Message[]) {
    const Entries = messages.map((message, index) => ({
      Id: String(index),
      MessageBody: message.body,
      MessageAttributes:
        message.attributes &&
        Object.fromEntries(
          Object.entries(message.attributes).map(([name, StringValue]) => [name, { DataType: "String", StringValue }]),
        ),
      ...(this.url.endsWith(".fifo")
        ? fifoIds(message)
        : { DelaySeconds: message.delay && Math.ceil(message.delay / SECOND) }),
    }));
    const { Failed = [] } = await this.client.send(new SendMessageBatchCommand({ QueueUrl: this.url, Entries }));
    return Failed.map(({ Id, Code }) => ({ index: Number(Id), cause: Code ?? "no reason given" }));
  }

  async depth() {
    const { Attributes = {} } = await this.client.send(
      new GetQueueAttributesCommand({
        QueueUrl: this.url,
        AttributeNames: ["ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible", "DelaySeconds"],
      }),
    );
    return {
      waiting: Number(Attributes.ApproximateNumberOfMessages ?? 0),
      inFlight: Number(Attributes.ApproximateNumberOfMessagesNotVisible ?? 0),
      deliveryDelay: Number(Attributes.DelaySeconds) * SECOND || undefined,
    };
  }
}

/** Hashed, since SQS allows only short ASCII here. */
const fifoIds = ({ body, id = body, group = id }: Message) => ({
  MessageGroupId: digest(group, 22),
  MessageDeduplicationId: digest(id, 22),
});
