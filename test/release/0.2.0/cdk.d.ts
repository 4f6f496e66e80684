// The declarations of release 0.2.0, without comments or private members. Never edit them.

import { Duration, RemovalPolicy, Stack, StackProps } from "aws-cdk-lib";
import { Alarm, Dashboard, IAlarmAction, Metric, MetricOptions } from "aws-cdk-lib/aws-cloudwatch";
import { Table } from "aws-cdk-lib/aws-dynamodb";
import { Grant, IGrantable } from "aws-cdk-lib/aws-iam";
import { IKey } from "aws-cdk-lib/aws-kms";
import { Architecture, Function } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { IQueue, Queue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";

type CapacityUnits =
  | number
  | {
      readonly min: number;
      readonly max: number;
    };
interface Capacity {
  readonly read: CapacityUnits;
  readonly write: CapacityUnits;
  readonly indexRead?: CapacityUnits;
  readonly indexWrite?: CapacityUnits;
}
interface ResultsTableProps {
  readonly retention?: Duration;
}
interface ArchiveProps {
  readonly firstDay?: string;
}
interface LandingProps {
  readonly table?: boolean | ResultsTableProps;
  readonly archive?: boolean | ArchiveProps;
  readonly batchingWindow?: Duration;
  readonly maxConcurrency?: number;
}
interface LullProps {
  readonly configFile: string;
  readonly environment?: Record<string, string>;
  readonly landing?: LandingProps;
  readonly capacity?: Capacity;
  readonly inputQueue?: IQueue;
  readonly inputVisibilityTimeout?: Duration;
  readonly resultQueue?: IQueue;
  readonly batchSize?: number;
  readonly batchingWindow?: Duration;
  readonly maxConcurrency?: number;
  readonly shards?: number;
  readonly rememberIds?: Duration;
  readonly memorySize?: number;
  readonly architecture?: Architecture;
  readonly encryptionKey?: IKey;
  readonly removalPolicy?: RemovalPolicy;
  readonly logRetention?: RetentionDays;
  readonly logLevel?: "DEBUG" | "INFO" | "WARN" | "ERROR";
  readonly alarmAction?: IAlarmAction;
  readonly dashboard?: boolean;
  readonly namePrefix?: string;
}
interface LullArchive {
  readonly bucket: Bucket;
  readonly databaseName: string;
  readonly workGroupName: string;
}
interface LullLanding {
  readonly table?: Table;
  readonly archive?: LullArchive;
  readonly function: Function;
  readonly deadLetterQueue: Queue;
}
interface LullAlarms {
  readonly deadLetters?: Alarm;
  readonly watermarkLag: Alarm;
  readonly rejects: Alarm;
  readonly failingSweeps: Alarm;
  readonly throttles: Alarm;
  readonly failingLanding?: Alarm;
  readonly landingDeadLetters?: Alarm;
}
declare class Lull extends Construct {
  readonly table: Table;
  readonly inputQueue: IQueue;
  readonly resultQueue: IQueue;
  readonly rejectQueue: IQueue;
  readonly deadLetterQueue?: IQueue;
  readonly ingestFunction: Function;
  readonly sweepFunction: Function;
  readonly landing?: LullLanding;
  readonly alarms: LullAlarms;
  readonly dashboard?: Dashboard;
  constructor(scope: Construct, id: string, props: LullProps);
  grantSend(grantee: IGrantable): Grant;
  grantConsumeResults(grantee: IGrantable): Grant;
  grantConsumeRejects(grantee: IGrantable): Grant;
  grantReadResults(grantee: IGrantable): Grant;
  grantQueryArchive(grantee: IGrantable): Grant;
  grantInspect(grantee: IGrantable): Grant;
  grantOperate(grantee: IGrantable): Grant;
  metric(metricName: string, options?: MetricOptions): Metric;
  metricEvents(options?: MetricOptions): Metric;
  metricResults(options?: MetricOptions): Metric;
  metricRejects(options?: MetricOptions): Metric;
  metricDuplicates(options?: MetricOptions): Metric;
  metricContinued(options?: MetricOptions): Metric;
  metricLandingFailures(options?: MetricOptions): Metric;
  metricIngestFailures(options?: MetricOptions): Metric;
  metricSweepFailures(options?: MetricOptions): Metric;
  metricWatermarkLag(options?: MetricOptions): Metric;
}
interface LullStackProps extends StackProps, LullProps {}
declare class LullStack extends Stack {
  readonly lull: Lull;
  constructor(scope: Construct, id: string, props: LullStackProps);
}

export type {
  ArchiveProps,
  Capacity,
  CapacityUnits,
  LandingProps,
  LullAlarms,
  LullArchive,
  LullLanding,
  LullProps,
  LullStackProps,
  ResultsTableProps,
};
export { Lull, LullStack };
