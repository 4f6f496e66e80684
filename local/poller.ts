import type { SQSBatchResponse } from "aws-lambda";
import { partition, sumBy } from "es-toolkit";
import type { QueueEvent, QueueRecord } from "../functions/invocation.js";
import { type Inbox, messageBytes, type Received } from "../shared/ports/queue/queue.js";

/** Lambda ends a batch at 6 MB, and one more receive can add 1 MiB or more. */
const BATCH_BYTES = 5 * 1024 * 1024;

export const recordOf = ({ id, body, sentAt, attributes, receives }: Received): QueueRecord => ({
  messageId: id,
  body,
  attributes: { SentTimestamp: String(sentAt), ApproximateReceiveCount: String(receives) },
  messageAttributes: Object.fromEntries(
    Object.entries(attributes).map(([name, stringValue]) => [name, { stringValue }]),
  ),
});

export async function receiveBatch(inbox: Inbox, size: number, hideMs: number): Promise<Received[]> {
  const batch: Received[] = [];
  for (let bytes = 0; batch.length < size && bytes < BATCH_BYTES; ) {
    const messages = await inbox.receive(hideMs);
    if (messages.length === 0) break;
    batch.push(...messages);
    bytes += sumBy(messages, messageBytes);
  }
  return batch;
}

export interface Mapping {
  inbox: Inbox;
  batchSize: number;
  visibility: number;
  handle(event: QueueEvent): Promise<Partial<SQSBatchResponse> | undefined>;
  onThrow(error: unknown): void;
}

/** One turn of an event source mapping: what fails stays hidden until its visibility timeout ends. */
export async function pollOnce({ inbox, batchSize, visibility, handle, onThrow }: Mapping) {
  const batch = await receiveBatch(inbox, batchSize, visibility);
  if (batch.length === 0) return { received: 0, failed: [] };
  let failures: Set<string>;
  try {
    const reply = await handle({ Records: batch.map(recordOf) });
    failures = new Set(reply?.batchItemFailures?.map(({ itemIdentifier }) => itemIdentifier));
  } catch (error) {
    onThrow(error);
    failures = new Set(batch.map(({ id }) => id));
  }
  const [failed, done] = partition(batch, ({ id }) => failures.has(id));
  await inbox.remove(done);
  return { received: batch.length, failed };
}
