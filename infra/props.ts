import type { Duration, RemovalPolicy } from "aws-cdk-lib";
import type { IAlarmAction } from "aws-cdk-lib/aws-cloudwatch";
import type { ISecurityGroup, IVpc, SubnetSelection } from "aws-cdk-lib/aws-ec2";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { Architecture } from "aws-cdk-lib/aws-lambda";
import type { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import type { AlarmThresholds } from "./alarm-thresholds.js";
import type { Capacity } from "./capacity.js";
import type { CollectorProps } from "./collector-props.js";
import type { LandingProps } from "./landing-props.js";

export interface LullProps {
  /** The path of `lull.config.ts`, or of a `.json` config. It is deployed with the values that it has at synth. */
  readonly configFile: string;

  /**
   * Environment variables for the config's functions. The config also sees them when it is loaded at synth.
   * @default none
   */
  readonly environment?: Record<string, string>;

  /**
   * Adds an HTTP address to which web pages, apps and the clients of Segment and RudderStack can send events.
   * @default producers send to the input queue
   */
  readonly collector?: CollectorProps;

  /**
   * Makes Lull read its own result queue into a table, an archive or both.
   * @default results wait in the queue for a consumer of yours
   */
  readonly landing?: LandingProps;

  /**
   * Provisioned capacity for the table, with auto scaling. `lull cost` prints the numbers for your traffic.
   * Setting, changing or removing it keeps the table and its data.
   * @default on demand
   */
  readonly capacity?: Capacity;

  /**
   * A queue of your own to read events from, standard or FIFO. Lull must be its only consumer. Give it a
   * dead-letter queue, and a visibility timeout of at least six minutes.
   * @default a new queue, with a dead-letter queue
   */
  readonly inputQueue?: IQueue;

  /**
   * The visibility timeout of `inputQueue`: for so long a failed batch holds the watermark.
   * @default read from the queue if it is defined in this app; required for an imported queue
   */
  readonly inputVisibilityTimeout?: Duration;

  /**
   * A queue of your own to send results to, standard or FIFO. It must take messages of 1 MiB.
   * @default a new queue
   */
  readonly resultQueue?: IQueue;

  /**
   * Messages per invocation of the ingestor. Events of one key in one batch share a write.
   * @default 1000, or 10 for a FIFO queue
   */
  readonly batchSize?: number;

  /**
   * How long Lambda gathers a batch, at most five minutes. A longer wait costs fewer writes, and delays results.
   * @default 2 seconds; a FIFO queue has none
   */
  readonly batchingWindow?: Duration;

  /**
   * The most ingestors, and the most sweep workers, that run at once: 2 to 1000. Raise it when the input queue
   * falls behind, once the account's concurrency quota has room.
   * @default 2 sweep workers, and as many ingestors, up to 5, as fit a new account's quota of 10
   */
  readonly maxConcurrency?: number;

  /**
   * How widely the timers that find due windows are spread over partitions. Give it 4 for every 10,000 events a
   * second. It can be changed at any time.
   * @default 4
   */
  readonly shards?: number;

  /**
   * How long after its arrival a duplicate of an event is still recognised once its window is sealed.
   * @default 12 hours
   */
  readonly rememberIds?: Duration;

  /**
   * Of the ingestor and the sweeper, in MB.
   * @default 1024
   */
  readonly memorySize?: number;

  /**
   * Of the functions. Arm costs less; x86 suits `sam local invoke` on an Intel or AMD machine.
   * @default Architecture.ARM_64
   */
  readonly architecture?: Architecture;

  /**
   * Runs the functions in this VPC. Their subnets need a NAT gateway, or endpoints for DynamoDB and SQS, and for S3 if
   * there is an archive.
   * @default no VPC
   */
  readonly vpc?: IVpc;

  /** @default the VPC's private subnets, or else its isolated ones */
  readonly vpcSubnets?: SubnetSelection;

  /**
   * Of the functions. They must allow HTTPS out to those services.
   * @default a new group for each function, which allows everything out and nothing in
   */
  readonly securityGroups?: readonly ISecurityGroup[];

  /**
   * Encrypts the tables, the queues, the bucket, Athena's answers and the logs.
   * @default keys that AWS owns, which cost nothing
   */
  readonly encryptionKey?: IKey;

  /**
   * Whether `encryptionKey` covers the logs. For an imported key, first let CloudWatch Logs use it in its policy.
   * @default true for a key that is defined in this app, whose policy Lull extends
   */
  readonly encryptLogs?: boolean;

  /**
   * What becomes of the tables, the bucket, the queues that hold data and the logs when the stack is deleted.
   * @default RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE: kept, unless the deploy that creates them fails
   */
  readonly removalPolicy?: RemovalPolicy;

  /**
   * Makes DynamoDB refuse to delete the tables, whoever asks, until a deploy turns this off.
   * @default false
   */
  readonly deletionProtection?: boolean;

  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;

  /**
   * `DEBUG` adds the key of an item that fails. No level logs events.
   * @default "INFO"
   */
  readonly logLevel?: "DEBUG" | "INFO" | "WARN" | "ERROR";

  /**
   * Told when an alarm goes off.
   * @default none
   */
  readonly alarmAction?: IAlarmAction;

  /**
   * How much each alarm bears before it goes off.
   * @default nothing, but for 15 minutes of lag or of overdue work
   */
  readonly alarmThresholds?: AlarmThresholds;

  /**
   * Whether to create a CloudWatch dashboard.
   * @default true
   */
  readonly dashboard?: boolean;

  /**
   * Put before the names of the stack's outputs and of the functions under `sam local`.
   * A second Lull in one stack needs one.
   * @default none
   */
  readonly namePrefix?: string;
}
