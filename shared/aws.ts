import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { SQSClient } from "@aws-sdk/client-sqs";
import { inspectKey, type OpenWindow } from "./client/inspect.js";
import { type PackingOptions, Producer, SendError } from "./client/producer.js";
import { dynamoClient, sqsClient } from "./clients.js";
import { loadConfig } from "./config/load.js";
import { createPlan } from "./config/plan.js";
import { realHost } from "./host.js";
import { SqsQueue } from "./queue/sqs.js";
import { DynamoStore } from "./store/dynamodb.js";
import type { Key } from "./types.js";

export { type OpenWindow, type Producer, SendError };

export interface ProducerOptions extends PackingOptions {
  queueUrl: string;
  /** @default a client with timeouts, configured from the environment */
  client?: SQSClient;
}

/** Sends events to a Lull input queue, many to a message, and retries entries that fail. */
export function createProducer<Event = unknown>({ queueUrl, client, ...packing }: ProducerOptions): Producer<Event> {
  return new Producer(new SqsQueue(client ?? sqsClient(), queueUrl), realHost, packing);
}

export interface InspectOptions {
  tableName: string;
  /** The path of the deployed config. Only aggregates of your own need it. */
  configFile?: string;
  /** @default a client with timeouts, configured from the environment */
  client?: DynamoDBClient;
}

/** A key's unsealed windows and their values so far. */
export function inspect(key: Key, { tableName, configFile, client }: InspectOptions): Promise<OpenWindow[]> {
  const table = { store: new DynamoStore(client ?? dynamoClient(), tableName), host: realHost };
  return inspectKey(table, key, configFile === undefined ? undefined : createPlan(loadConfig(configFile).config));
}
