import { randomBytes } from "node:crypto";
import { DeleteTableCommand } from "@aws-sdk/client-dynamodb";
import {
  CreateQueueCommand,
  DeleteQueueCommand,
  GetQueueAttributesCommand,
  PurgeQueueCommand,
  type QueueAttributeName,
  type SQSClient,
} from "@aws-sdk/client-sqs";
import { sumBy } from "es-toolkit";
import { MINUTE, SECOND } from "../shared/core/base/duration.js";
import { messageOf } from "../shared/core/base/errors.js";
import { SqsInbox } from "../shared/ports/queue/sqs-inbox.js";
import { type ClientOptions, dynamoClient, sqsClient } from "../shared/ports/sdk.js";
import { DynamoTable } from "../shared/ports/table/dynamodb.js";
import { INDEXES } from "../shared/ports/table/shape.js";
import { QUEUE_SETTINGS, STACK_QUEUES, type StackQueue } from "../shared/service/settings/queues.js";
import { MAX_RECEIVES } from "../shared/service/settings/settings.js";
import type { Backend } from "./backend.js";
import { type Server, serverFor } from "./servers.js";
import { createTable, emptyTable } from "./tables.js";

export interface Emulated extends Backend {
  endpoints: { dynamodb: string; sqs: string };
  tableName: string;
  urls: Record<StackQueue, string>;
  /** Deletes every item. The table stays, so that a command that reads it meanwhile does not fail. */
  emptyTable(): Promise<void>;
  purge(queue: StackQueue): Promise<void>;
  /** How many messages cannot be received now: those sent with a delay, and those that a reader holds. */
  countHidden(queue: StackQueue): Promise<number>;
}

export interface EmulatorOptions {
  /** Ports. Without one, an emulator takes any that is free. */
  dynamodb?: number;
  sqs?: number;
  /** Of the table, and the start of the queues' names. What an earlier run left under it is taken over. */
  name?: string;
}

/** Dummy credentials always, so that a local run can never act on a real account. */
export const localOptions = (endpoint: string): ClientOptions => ({
  endpoint,
  region: "us-east-1",
  credentials: { accessKeyId: "local", secretAccessKey: "local" },
  // The emulators share a thread with the handlers.
  requestTimeout: MINUTE,
});

async function createQueue(
  client: SQSClient,
  prefix: string,
  name: StackQueue,
  deadLetterUrl?: string,
): Promise<string> {
  const { visibility, retention } = QUEUE_SETTINGS[name];
  const Attributes: Record<string, string> = {
    VisibilityTimeout: String(visibility / SECOND),
    MessageRetentionPeriod: String(retention / SECOND),
  };
  if (deadLetterUrl) {
    const target = await client.send(
      new GetQueueAttributesCommand({ QueueUrl: deadLetterUrl, AttributeNames: ["QueueArn"] }),
    );
    Attributes.RedrivePolicy = JSON.stringify({
      deadLetterTargetArn: target.Attributes!.QueueArn,
      maxReceiveCount: MAX_RECEIVES,
    });
  }
  return (await client.send(new CreateQueueCommand({ QueueName: `${prefix}-${name}`, Attributes }))).QueueUrl!;
}

async function countHidden(client: SQSClient, QueueUrl: string): Promise<number> {
  const AttributeNames: QueueAttributeName[] = [
    "ApproximateNumberOfMessagesDelayed",
    "ApproximateNumberOfMessagesNotVisible",
  ];
  const { Attributes = {} } = await client.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames }));
  return sumBy(AttributeNames, (name) => Number(Attributes[name] ?? 0));
}

const naming = (server: Server) => (error: unknown) => {
  throw new Error(`The server at ${server.endpoint} cannot be used: ${messageOf(error) || "it does not answer"}`);
};

/** Stands the stack's table and queues up on emulators, under names of their own. */
export async function startEmulators(options: EmulatorOptions = {}): Promise<Emulated> {
  const undo: (() => unknown)[] = [];
  const close = async () => {
    for (const step of undo.splice(0).reverse()) await Promise.resolve(step()).catch(() => {});
  };
  try {
    const { name = `lull-${randomBytes(4).toString("hex")}` } = options;
    const dynamoServer = await serverFor("dynamodb", options.dynamodb);
    undo.push(dynamoServer.stop);
    const sqsServer = await serverFor("sqs", options.sqs);
    undo.push(sqsServer.stop);
    const dynamo = dynamoClient(localOptions(dynamoServer.endpoint));
    const sqs = sqsClient(localOptions(sqsServer.endpoint));
    undo.push(() => [dynamo.destroy(), sqs.destroy()]);

    await createTable(dynamo, name, Object.values(INDEXES)).catch(naming(dynamoServer));
    if (!dynamoServer.isOwn) undo.push(() => dynamo.send(new DeleteTableCommand({ TableName: name })));
    const urls = {} as Emulated["urls"];
    const queues = {} as Emulated["queues"];
    for (const queue of STACK_QUEUES) {
      urls[queue] = await createQueue(sqs, name, queue, queue === "input" ? urls.deadLetters : undefined).catch(
        naming(sqsServer),
      );
      queues[queue] = new SqsInbox(sqs, urls[queue]);
      if (!sqsServer.isOwn) undo.push(() => sqs.send(new DeleteQueueCommand({ QueueUrl: urls[queue] })));
    }
    const endpoints = { dynamodb: dynamoServer.endpoint, sqs: sqsServer.endpoint };
    return {
      table: new DynamoTable(dynamo, name),
      queues,
      endpoints,
      tableName: name,
      urls,
      close,
      emptyTable: () => emptyTable(dynamo, name),
      purge: async (queue) => void (await sqs.send(new PurgeQueueCommand({ QueueUrl: urls[queue] }))),
      countHidden: (queue) => countHidden(sqs, urls[queue]),
    };
  } catch (error) {
    await close();
    throw error;
  }
}
