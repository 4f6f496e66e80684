import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { AttributeType, BillingMode, ProjectionType, Table, TableEncryption } from "aws-cdk-lib/aws-dynamodb";
import { type DeadLetterQueue, Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import { MAX_MESSAGE_BYTES } from "../shared/core/base/limits.js";
import { INDEXES, TTL_ATTRIBUTE } from "../shared/ports/table/shape.js";
import { QUEUE_SETTINGS, type StackQueue } from "../shared/service/queue-settings.js";
import type { LullProps } from "./props.js";

// These construct ids make the logical ids. Changing one would replace a resource that holds users' data.
const QUEUE_IDS: Record<StackQueue, string> = {
  input: "InputQueue",
  results: "ResultQueue",
  rejects: "RejectQueue",
  work: "WorkQueue",
  deadLetters: "DeadLetterQueue",
};

export function createTable(
  scope: Construct,
  { encryptionKey, removalPolicy = RemovalPolicy.RETAIN }: LullProps,
): Table {
  const table = new Table(scope, "Table", {
    partitionKey: { name: "pk", type: AttributeType.STRING },
    sortKey: { name: "sk", type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    timeToLiveAttribute: TTL_ATTRIBUTE,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    encryption: encryptionKey ? TableEncryption.CUSTOMER_MANAGED : undefined,
    encryptionKey,
    removalPolicy,
  });
  for (const { name, shard, due } of Object.values(INDEXES)) {
    table.addGlobalSecondaryIndex({
      indexName: name,
      partitionKey: { name: shard, type: AttributeType.STRING },
      sortKey: { name: due, type: AttributeType.NUMBER },
      projectionType: ProjectionType.KEYS_ONLY,
    });
  }
  return table;
}

export function createQueue(
  scope: Construct,
  name: StackQueue,
  props: LullProps,
  deadLetterQueue?: DeadLetterQueue,
): Queue {
  const { encryptionKey, removalPolicy = RemovalPolicy.RETAIN } = props;
  return new Queue(scope, QUEUE_IDS[name], {
    visibilityTimeout: Duration.millis(QUEUE_SETTINGS[name].visibility),
    retentionPeriod: Duration.millis(QUEUE_SETTINGS[name].retention),
    maxMessageSizeBytes: MAX_MESSAGE_BYTES,
    encryption: encryptionKey ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
    encryptionMasterKey: encryptionKey,
    enforceSSL: true,
    deadLetterQueue,
    removalPolicy: name === "work" ? RemovalPolicy.DESTROY : removalPolicy,
  });
}
