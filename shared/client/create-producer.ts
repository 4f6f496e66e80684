import type { SQSClient } from "@aws-sdk/client-sqs";
import { realHost } from "../ports/host.js";
import { SqsQueue } from "../ports/queue/sqs.js";
import { sqsClient } from "../ports/sdk.js";
import { type PackingOptions, Producer } from "./producer.js";

export interface ProducerOptions extends PackingOptions {
  queueUrl: string;
  /** @default a client with timeouts, configured from the environment */
  client?: SQSClient;
}

/** Sends events to a Lull input queue, many to a message, and retries entries that fail. */
export function createProducer<Event = unknown>({ queueUrl, client, ...packing }: ProducerOptions): Producer<Event> {
  return new Producer(new SqsQueue(client ?? sqsClient(), queueUrl), realHost, packing);
}
