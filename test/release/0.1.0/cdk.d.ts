// The declarations of release 0.1.0, without comments or private members. Never edit them.
import type { Duration, RemovalPolicy, Stack, StackProps } from "aws-cdk-lib";
import type { Alarm, Dashboard, IAlarmAction, Metric, MetricOptions } from "aws-cdk-lib/aws-cloudwatch";
import type { Table } from "aws-cdk-lib/aws-dynamodb";
import type { Grant, IGrantable } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import type { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
export declare class Lull extends Construct {
  readonly table: Table;
  readonly inputQueue: IQueue;
  readonly resultQueue: IQueue;
  readonly rejectQueue: IQueue;
  readonly deadLetterQueue?: IQueue;
  readonly ingestFunction: LambdaFunction;
  readonly sweepFunction: LambdaFunction;
  readonly alarms: LullAlarms;
  readonly dashboard?: Dashboard;
  constructor(scope: Construct, id: string, props: LullProps);
  grantSend(grantee: IGrantable): Grant;
  grantConsumeResults(grantee: IGrantable): Grant;
  grantConsumeRejects(grantee: IGrantable): Grant;
  grantInspect(grantee: IGrantable): Grant;
  grantOperate(grantee: IGrantable): Grant;
  metric(metricName: string, options?: MetricOptions): Metric;
  metricEvents(options?: MetricOptions): Metric;
  metricResults(options?: MetricOptions): Metric;
  metricRejects(options?: MetricOptions): Metric;
  metricDuplicates(options?: MetricOptions): Metric;
  metricIngestFailures(options?: MetricOptions): Metric;
  metricSweepFailures(options?: MetricOptions): Metric;
  metricWatermarkLag(options?: MetricOptions): Metric;
}
export interface LullProps {
  readonly configFile: string;
  readonly inputQueue?: IQueue;
  readonly inputVisibilityTimeout?: Duration;
  readonly resultQueue?: IQueue;
  readonly batchSize?: number;
  readonly batchingWindow?: Duration;
  readonly maxConcurrency?: number;
  readonly shards?: number;
  readonly rememberIds?: Duration;
  readonly memorySize?: number;
  readonly encryptionKey?: IKey;
  readonly removalPolicy?: RemovalPolicy;
  readonly logRetention?: RetentionDays;
  readonly logLevel?: "DEBUG" | "INFO" | "WARN" | "ERROR";
  readonly alarmAction?: IAlarmAction;
  readonly dashboard?: boolean;
  readonly namePrefix?: string;
}
export interface LullAlarms {
  readonly deadLetters?: Alarm;
  readonly watermarkLag: Alarm;
  readonly rejects: Alarm;
  readonly failingSweeps: Alarm;
}
export interface LullStackProps extends StackProps, LullProps {}
export declare class LullStack extends Stack {
  readonly lull: Lull;
  constructor(scope: Construct, id: string, props: LullStackProps);
}
