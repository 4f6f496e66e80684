// The declarations of release 0.1.0, without comments or private members. Never edit them.
import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { SQSClient } from "@aws-sdk/client-sqs";
import type { Key, Result } from "./index.js";
export interface ProducerOptions extends PackingOptions {
  queueUrl: string;
  client?: SQSClient;
}
export declare function createProducer<Event = unknown>({
  queueUrl,
  client,
  ...packing
}: ProducerOptions): Producer<Event>;
export interface InspectOptions {
  tableName: string;
  configFile?: string;
  client?: DynamoDBClient;
}
export declare function inspect(key: Key, { tableName, configFile, client }: InspectOptions): Promise<OpenWindow[]>;
export interface PackingOptions {
  eventsPerMessage?: number;
}
export declare class SendError extends Error {
  readonly unsent: unknown[];
  name: string;
  constructor(unsent: unknown[], cause: unknown);
}
export declare class Producer<Event = unknown> {
  send(events: Iterable<Event>): Promise<void>;
}
export type OpenWindow = Omit<Result, "id" | "timing" | "final" | "replaces"> & {
  state: "open" | "complete" | "start" | "stop";
};
