import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { SQSClient } from "@aws-sdk/client-sqs";
import { inspectKey, type OpenWindow } from "./client/inspect.js";
import { type PackingOptions, Producer, SendError } from "./client/producer.js";
import type { Key } from "./core/base/outputs.js";
import { createPlan } from "./core/config/plan.js";
import { loadConfig } from "./ports/files/config-file.js";
import { realHost } from "./ports/host.js";
import { SqsQueue } from "./ports/queue/sqs.js";
import { dynamoClient, sqsClient } from "./ports/sdk.js";
import { DynamoTable } from "./ports/table/dynamodb.js";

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
  const access = { table: new DynamoTable(client ?? dynamoClient(), tableName), host: realHost };
  return inspectKey(access, key, configFile === undefined ? undefined : createPlan(loadConfig(configFile).config));
}
