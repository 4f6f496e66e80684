import { Duration, RemovalPolicy } from "aws-cdk-lib";
import {
  AttributeType,
  BillingMode,
  ProjectionType,
  Table,
  TableEncryption,
  type TableProps,
} from "aws-cdk-lib/aws-dynamodb";
import { CfnQueue, type DeadLetterQueue, type IQueue, Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import { MAX_MESSAGE_BYTES } from "../shared/core/base/limits.js";
import { INDEXES, TTL_ATTRIBUTE } from "../shared/ports/table/shape.js";
import { OUTPUTS } from "../shared/service/settings/environment.js";
import { QUEUE_SETTINGS, type StackQueue } from "../shared/service/settings/queues.js";
import { autoScale, rangesOf } from "./capacity.js";
import { warn } from "./checks.js";
import type { LullProps } from "./props.js";

// These construct ids make the logical ids. Changing one would replace a resource that holds users' data.
const QUEUE_IDS: Record<StackQueue, string> = {
  input: "InputQueue",
  results: "ResultQueue",
  rejects: "RejectQueue",
  work: "WorkQueue",
  deadLetters: "DeadLetterQueue",
};

/** Plain `RETAIN` would also keep the empty resources of a first deploy that is rolled back. */
export const removalPolicyOf = ({ removalPolicy }: LullProps): RemovalPolicy =>
  removalPolicy ?? RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE;

/** What every table of Lull's has. */
export const tableProps = (props: LullProps): TableProps => ({
  partitionKey: { name: "pk", type: AttributeType.STRING },
  sortKey: { name: "sk", type: AttributeType.STRING },
  billingMode: BillingMode.PAY_PER_REQUEST,
  timeToLiveAttribute: TTL_ATTRIBUTE,
  pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
  encryption: props.encryptionKey ? TableEncryption.CUSTOMER_MANAGED : undefined,
  encryptionKey: props.encryptionKey,
  removalPolicy: removalPolicyOf(props),
  deletionProtection: props.deletionProtection,
});

/** Its auto scaling goes with the stack, and leaves it at whatever capacity it last had. */
function warnOfRetainedCapacity(scope: Construct, { removalPolicy, namePrefix = "" }: LullProps): void {
  if (removalPolicy === RemovalPolicy.DESTROY) return;
  warn(
    scope,
    "capacity:retained",
    "The table outlives the stack, and its provisioned capacity is then still billed by the hour. After cdk destroy, " +
      'stop that with "aws dynamodb update-table --billing-mode PAY_PER_REQUEST --table-name NAME", ' +
      `where NAME is the stack's output ${namePrefix}${OUTPUTS.table}.`,
  );
}

export function createTable(scope: Construct, props: LullProps): Table {
  const ranges = props.capacity && rangesOf(props.capacity);
  const table = new Table(scope, "Table", {
    ...tableProps(props),
    billingMode: ranges ? BillingMode.PROVISIONED : BillingMode.PAY_PER_REQUEST,
    readCapacity: ranges?.read.minCapacity,
    writeCapacity: ranges?.write.minCapacity,
  });
  for (const { name, shard, due } of Object.values(INDEXES)) {
    table.addGlobalSecondaryIndex({
      indexName: name,
      partitionKey: { name: shard, type: AttributeType.STRING },
      sortKey: { name: due, type: AttributeType.NUMBER },
      projectionType: ProjectionType.KEYS_ONLY,
      readCapacity: ranges?.indexRead.minCapacity,
      writeCapacity: ranges?.indexWrite.minCapacity,
    });
  }
  if (ranges) autoScale(table, ranges);
  if (ranges) warnOfRetainedCapacity(scope, props);
  return table;
}

/** An imported queue has none, and so shows nothing of its settings. */
export function queueResourceOf(queue: IQueue | undefined): CfnQueue | undefined {
  const child = queue?.node.defaultChild as CfnQueue | undefined;
  return child?.cfnResourceType === CfnQueue.CFN_RESOURCE_TYPE_NAME ? child : undefined;
}

/** How a queue is read, where that differs from the queue's usual settings. */
export interface Consumption {
  /** In milliseconds. */
  visibility?: number;
  deadLetterQueue?: DeadLetterQueue;
}

export function createQueue(scope: Construct, name: StackQueue, props: LullProps, read: Consumption = {}): Queue {
  const { encryptionKey } = props;
  const queue = new Queue(scope, QUEUE_IDS[name], {
    visibilityTimeout: Duration.millis(read.visibility ?? QUEUE_SETTINGS[name].visibility),
    retentionPeriod: Duration.millis(QUEUE_SETTINGS[name].retention),
    encryption: encryptionKey ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
    encryptionMasterKey: encryptionKey,
    enforceSSL: true,
    deadLetterQueue: read.deadLetterQueue,
    removalPolicy: name === "work" ? RemovalPolicy.DESTROY : removalPolicyOf(props),
  });
  // Older releases of the CDK refuse this size as a prop.
  queueResourceOf(queue)!.maximumMessageSize = MAX_MESSAGE_BYTES;
  return queue;
}
