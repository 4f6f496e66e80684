import {
  ChangeMessageVisibilityBatchCommand,
  DeleteMessageBatchCommand,
  GetQueueAttributesCommand,
  ReceiveMessageCommand,
} from "@aws-sdk/client-sqs";
import { chunk } from "es-toolkit";
import { mapConcurrently } from "../../core/base/collections.js";
import { SECOND } from "../../core/base/duration.js";
import { BATCH_ENTRIES, type Inbox, type Received } from "./queue.js";
import { SqsQueue } from "./sqs.js";

const inBatches = (
  messages: Received[],
  call: (entries: { Id: string; ReceiptHandle: string }[]) => Promise<unknown>,
) =>
  mapConcurrently(chunk(messages, BATCH_ENTRIES), 8, (batch) =>
    call(batch.map(({ receipt }, index) => ({ Id: String(index), ReceiptHandle: receipt }))),
  );

/** An entry that fails to be removed or released only comes back later, which readers must bear anyway. */
export class SqsInbox extends SqsQueue implements Inbox {
  async receive(hideMs: number, waitMs = 0) {
    const { Messages = [] } = await this.client.send(
      new ReceiveMessageCommand({
        QueueUrl: this.url,
        MaxNumberOfMessages: BATCH_ENTRIES,
        VisibilityTimeout: Math.ceil(hideMs / SECOND),
        WaitTimeSeconds: Math.ceil(waitMs / SECOND),
        MessageAttributeNames: ["All"],
        MessageSystemAttributeNames: ["All"],
      }),
    );
    return Messages.map(
      (message): Received => ({
        id: message.MessageId!,
        receipt: message.ReceiptHandle!,
        body: message.Body ?? "",
        attributes: Object.fromEntries(
          Object.entries(message.MessageAttributes ?? {}).map(([name, { StringValue = "" }]) => [name, StringValue]),
        ),
        sentAt: Number(message.Attributes?.SentTimestamp),
        receives: Number(message.Attributes?.ApproximateReceiveCount),
      }),
    );
  }

  async remove(messages: Received[]) {
    await inBatches(messages, (Entries) =>
      this.client.send(new DeleteMessageBatchCommand({ QueueUrl: this.url, Entries })),
    );
  }

  async release(messages: Received[]) {
    await inBatches(messages, (entries) => {
      const Entries = entries.map((entry) => ({ ...entry, VisibilityTimeout: 0 }));
      return this.client.send(new ChangeMessageVisibilityBatchCommand({ QueueUrl: this.url, Entries }));
    });
  }

  /** Whether receiving a message often enough moves it to a dead-letter queue. */
  async hasRedrive(): Promise<boolean> {
    const command = new GetQueueAttributesCommand({ QueueUrl: this.url, AttributeNames: ["RedrivePolicy"] });
    return Boolean((await this.client.send(command)).Attributes?.RedrivePolicy);
  }
}
