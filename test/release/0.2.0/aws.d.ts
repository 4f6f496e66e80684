// The declarations of release 0.2.0, without comments or private members. Never edit them.

import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { SQSClient } from "@aws-sdk/client-sqs";
import { Key, Result } from "./index.js";
import { AnyConfig } from "./types.js";

interface Host {
  now(): number;
  sleep(ms: number): Promise<void>;
  random(): number;
  token(): string;
}
interface Message {
  body: string;
  attributes?: Record<string, string>;
  group?: string;
  id?: string;
  delay?: number;
}
interface Queue {
  send(messages: Message[]): Promise<
    {
      index: number;
      cause: string;
    }[]
  >;
  depth(): Promise<{
    waiting: number;
    inFlight: number;
  }>;
}
interface PackingOptions {
  eventsPerMessage?: number;
}
interface Replay {
  source: string;
  shift: number;
  sentAt?: number;
}
declare class SendError extends Error {
  readonly unsent: unknown[];
  name: string;
  constructor(unsent: unknown[], cause: unknown);
}
declare class Producer<Event = unknown> {
  constructor(
    queue: Queue,
    host: Host,
    options?: PackingOptions & {
      replay?: Replay;
    },
  );
  send(events: Iterable<Event>): Promise<void>;
}
interface ProducerOptions extends PackingOptions {
  queueUrl: string;
  client?: SQSClient;
}
declare function createProducer<Event = unknown>({ queueUrl, client, ...packing }: ProducerOptions): Producer<Event>;
type OpenWindow = Omit<Result, "id" | "timing" | "final" | "replaces"> & {
  state: "open" | "complete" | "start" | "stop";
};
interface InspectOptions {
  tableName: string;
  config?: AnyConfig;
  configFile?: string;
  client?: DynamoDBClient;
}
declare function inspect(key: Key, { tableName, config, configFile, client }: InspectOptions): Promise<OpenWindow[]>;
interface QueueRecord {
  messageId: string;
  body: string;
  eventSourceARN?: string;
}
interface Invocation {
  getRemainingTimeInMillis(): number;
}
interface ResultHandlerOptions {
  concurrency?: number;
  onError?: (error: unknown, messageId: string) => void;
}
declare function createResultHandler<R = Result, Context extends Invocation = Invocation>(
  handle: (result: R, context: Context) => unknown,
  { concurrency, onError }?: ResultHandlerOptions,
): (
  {
    Records,
  }: {
    Records: QueueRecord[];
  },
  context: Context,
) => Promise<{
  batchItemFailures: {
    itemIdentifier: string;
  }[];
}>;
type Instant = Date | string | number;
interface ResultsFilter {
  pipeline?: string;
  from?: Instant;
  to?: Instant;
  limit?: number;
  cursor?: string;
}
interface ResultsQuery extends ResultsFilter {
  tableName: string;
  client?: DynamoDBClient;
}
interface ResultsPage<R = Result> {
  results: R[];
  cursor?: string;
}
declare function queryResults<R = Result>(key: Key, query: ResultsQuery): Promise<ResultsPage<R>>;

export type { InspectOptions, OpenWindow, ProducerOptions, ResultHandlerOptions, ResultsPage, ResultsQuery };
export { createProducer, createResultHandler, inspect, Producer, queryResults, SendError };
