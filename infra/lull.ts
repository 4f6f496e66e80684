import { Duration, Names, Stack } from "aws-cdk-lib";
import { type Dashboard, Metric, type MetricOptions } from "aws-cdk-lib/aws-cloudwatch";
import type { Table } from "aws-cdk-lib/aws-dynamodb";
import { Rule, Schedule } from "aws-cdk-lib/aws-events";
import { LambdaFunction as LambdaTarget } from "aws-cdk-lib/aws-events-targets";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import { type Function as LambdaFunction, RecursiveLoop } from "aws-cdk-lib/aws-lambda";
import type { IQueue, Queue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import { SECOND } from "../shared/core/base/duration.js";
import { ConfigError } from "../shared/core/base/errors.js";
import { LANDING_FAILURES_METRIC } from "../shared/service/landing/environment.js";
import { ENV, METRIC_NAMESPACE, METRICS, OUTPUTS } from "../shared/service/settings/environment.js";
import { MAX_RECEIVES } from "../shared/service/settings/settings.js";
import { acknowledge } from "./acknowledge.js";
import { deployConfig } from "./code.js";
import { createCollector, type LullCollector } from "./collector/collector.js";
import { createFunction } from "./function.js";
import { grantQueries } from "./landing/archive.js";
import { grantForgetLanded } from "./landing/forgetting.js";
import { createLanding, type LullLanding } from "./landing/landing.js";
import { advisedVisibility } from "./limits.js";
import { warnOfLogKey } from "./logs.js";
import { createAlarms, createDashboard, type LullAlarms } from "./monitoring.js";
import { warnOfMissingVpc } from "./network.js";
import { addOutputs, claimPrefix } from "./outputs.js";
import { CONSUME, grantIndexes, grantQueue, grantTable } from "./permissions.js";
import type { LullProps } from "./props.js";
import { createQueue, createTable } from "./stateful.js";
import { batchingOf, type Tuning, tuningOf } from "./tuning.js";
import { LULL_PROPS, warnOfUnknownProps } from "./unknown-props.js";
import { warnOfQueues } from "./users-queues.js";

const competing = (grant: string, messages: string, instead: string) =>
  new ConfigError(
    `${grant} cannot be used with landing: ${messages} that another took would not land. Use ${instead}.`,
  );

/** Event-time windows between two SQS queues: a table, an ingest function and a scheduled sweeper. */
export class Lull extends Construct {
  readonly table: Table;
  readonly inputQueue: IQueue;
  readonly resultQueue: IQueue;
  readonly rejectQueue: IQueue;
  /** With an input queue of your own, that queue's, if it is defined in this app. */
  readonly deadLetterQueue?: IQueue;
  readonly ingestFunction: LambdaFunction;
  readonly sweepFunction: LambdaFunction;
  /** Present with the `landing` prop. */
  readonly landing?: LullLanding;
  /** Present with the `collector` prop. */
  readonly collector?: LullCollector;
  readonly alarms: LullAlarms;
  readonly dashboard?: Dashboard;
  private readonly workQueue: IQueue;
  /** The dimension of this deployment's metrics. */
  private readonly service: string;

  constructor(scope: Construct, id: string, props: LullProps) {
    super(scope, id);
    const { code, plan } = deployConfig(this, props ?? {});
    warnOfUnknownProps(this, props, LULL_PROPS);
    warnOfMissingVpc(this, props);
    warnOfLogKey(this, props);
    claimPrefix(this, props.namePrefix);
    this.service = Names.uniqueResourceName(this, { maxLength: 200, separator: "-" });
    this.table = createTable(this, props);
    this.inputQueue =
      props.inputQueue ??
      createQueue(this, "input", props, {
        visibility: advisedVisibility((batchingOf(props).seconds ?? 0) * SECOND),
        deadLetterQueue: { queue: createQueue(this, "deadLetters", props), maxReceiveCount: MAX_RECEIVES },
      });
    this.deadLetterQueue = (this.inputQueue as Partial<Queue>).deadLetterQueue?.queue;
    this.collector = createCollector(this, props, this.inputQueue, this.service);
    const landed = createLanding(this, props, plan, this.service);
    this.landing = landed?.landing;
    this.resultQueue =
      landed?.resultQueue ??
      props.resultQueue ??
      this.terminalQueue("results", props, "Its consumer decides where failures go.");
    this.rejectQueue =
      landed?.rejectQueue ??
      this.terminalQueue("rejects", props, "It is itself where events that cannot be used end up.");
    this.workQueue = this.terminalQueue(
      "work",
      props,
      "Its messages are hints; the next sweep finds whatever is dropped.",
    );

    const tuning = tuningOf(props, this.inputQueue);
    warnOfQueues(this, props, tuning);
    const locations = {
      table: this.table.tableName,
      input: this.inputQueue.queueUrl,
      results: this.resultQueue.queueUrl,
      rejects: this.rejectQueue.queueUrl,
      work: this.workQueue.queueUrl,
    };
    const environment = {
      ...Object.fromEntries(
        Object.entries(locations).map(([name, value]) => [ENV[name as keyof typeof locations], value]),
      ),
      [ENV.settings]: JSON.stringify(tuning.settings),
      POWERTOOLS_SERVICE_NAME: this.service,
    };
    // Each function sends to its own queue and to the other's: to put off a batch, to hand on work, to wake a sweep.
    // Lambda would take the 16th message of such a chain for a runaway loop, and drop it.
    const parts = { code, memorySize: tuning.memorySize, environment, recursiveLoop: RecursiveLoop.ALLOW };
    this.ingestFunction = createFunction(this, "Ingest", parts, props);
    this.sweepFunction = createFunction(this, "Sweep", parts, props);
    this.grantFunctions();
    this.connectTriggers(tuning);

    this.alarms = createAlarms(this, props.alarmThresholds);
    if (props.alarmAction) for (const alarm of Object.values(this.alarms)) alarm?.addAlarmAction(props.alarmAction);
    if (props.dashboard ?? true) this.dashboard = createDashboard(this);

    addOutputs(this, OUTPUTS, { ...locations, deadLetters: this.deadLetterQueue?.queueUrl }, props.namePrefix);
  }

  /** Lets a producer send events. */
  grantSend(grantee: IGrantable): Grant {
    return this.inputQueue.grantSendMessages(grantee);
  }

  grantConsumeResults(grantee: IGrantable): Grant {
    if (this.landing)
      throw competing("grantConsumeResults", "results", "landing.forwardTo, grantReadResults or grantQueryArchive");
    return this.resultQueue.grantConsumeMessages(grantee);
  }

  grantConsumeRejects(grantee: IGrantable): Grant {
    if (this.landing?.archive) throw competing("grantConsumeRejects", "rejects", "grantQueryArchive");
    return this.rejectQueue.grantConsumeMessages(grantee);
  }

  /** Lets `queryResults` read the results table. */
  grantReadResults(grantee: IGrantable): Grant {
    if (!this.landing?.table) throw new ConfigError("grantReadResults needs the prop landing: { table: true }.");
    return grantTable(grantee, this.landing.table, ["Query"]);
  }

  /** Lets a user read the archive's files, and query them with Athena. */
  grantQueryArchive(grantee: IGrantable): Grant {
    if (!this.landing?.archive) throw new ConfigError("grantQueryArchive needs the prop landing: { archive: true }.");
    return grantQueries(grantee, this.landing.archive);
  }

  /** Lets `inspect` read open windows. */
  grantInspect(grantee: IGrantable): Grant {
    return grantTable(grantee, this.table, ["BatchGetItem"]);
  }

  /** Lets a user run the commands that change nothing: `lull status`, `lull inspect` and `lull results`. */
  grantReadOnly(grantee: IGrantable): Grant {
    this.grantFindStack(grantee);
    for (const queue of [this.inputQueue, this.resultQueue, this.rejectQueue, this.workQueue, this.deadLetterQueue])
      if (queue) grantQueue(grantee, queue, ["GetQueueAttributes"]);
    if (this.landing?.table) this.grantReadResults(grantee);
    grantIndexes(grantee, this.table);
    return grantTable(grantee, this.table, ["BatchGetItem", "Query"]);
  }

  /** Lets an operator use every `lull` command on this stack but `lull forget`. */
  grantOperate(grantee: IGrantable): Grant {
    grantQueue(grantee, this.inputQueue, ["SendMessage"]);
    const tailed = this.landing?.forwardTo.slice(0, 1) ?? [];
    for (const queue of [this.resultQueue, this.rejectQueue, ...tailed]) grantQueue(grantee, queue, CONSUME);
    return this.grantReadOnly(grantee).combine(grantTable(grantee, this.table, ["PutItem"]));
  }

  /** Lets a user call `forget` or run `lull forget`, and so read and erase any key, in both tables and the archive. */
  grantForget(grantee: IGrantable): Grant {
    this.grantFindStack(grantee);
    if (this.landing) grantForgetLanded(grantee, this.landing);
    return grantTable(grantee, this.table, ["BatchGetItem", "Query", "PutItem", "DeleteItem"]);
  }

  /** One of this deployment's metrics, summed over five minutes unless told otherwise. */
  metric(metricName: string, options?: MetricOptions): Metric {
    const dimensionsMap = { service: this.service };
    return new Metric({
      namespace: METRIC_NAMESPACE,
      metricName,
      dimensionsMap,
      statistic: "Sum",
      ...options,
    }).attachTo(this);
  }

  metricEvents(options?: MetricOptions): Metric {
    return this.metric(METRICS.accepted, options);
  }

  metricResults(options?: MetricOptions): Metric {
    return this.metric(METRICS.results, options);
  }

  metricRejects(options?: MetricOptions): Metric {
    return this.metric(METRICS.rejected, options);
  }

  metricDuplicates(options?: MetricOptions): Metric {
    return this.metric(METRICS.duplicate, options);
  }

  /** Results of sessions that a straggler began after their first part was sealed. */
  metricContinued(options?: MetricOptions): Metric {
    return this.metric(METRICS.continued, options);
  }

  metricLandingFailures(options?: MetricOptions): Metric {
    return this.metric(LANDING_FAILURES_METRIC, options);
  }

  metricIngestFailures(options?: MetricOptions): Metric {
    return this.metric(METRICS.ingestFailures, options);
  }

  metricSweepFailures(options?: MetricOptions): Metric {
    return this.metric(METRICS.sweepFailures, options);
  }

  /** Seconds by which the processed input trails the clock. About 60 is healthy. */
  metricWatermarkLag(options?: MetricOptions): Metric {
    return this.metric(METRICS.lag, { statistic: "Maximum", ...options });
  }

  /** Seconds for which the oldest result or other work has been due and not done. It is 0 when there is none. */
  metricOverdueAge(options?: MetricOptions): Metric {
    return this.metric(METRICS.overdue, { statistic: "Maximum", ...options });
  }

  /** Invocations that ran out of time, and left the rest of their work for later. */
  metricOutOfTime(options?: MetricOptions): Metric {
    return this.metric(METRICS.outOfTime, options);
  }

  private grantFindStack(grantee: IGrantable): void {
    const resourceArns = [Stack.of(this).stackId];
    Grant.addToPrincipal({ grantee, actions: ["cloudformation:DescribeStacks"], resourceArns });
  }

  private terminalQueue(name: "results" | "rejects" | "work", props: LullProps, whyNoDeadLetters: string): Queue {
    const queue = createQueue(this, name, props);
    acknowledge(queue, "AwsSolutions-SQS3", whyNoDeadLetters);
    return queue;
  }

  private grantFunctions(): void {
    const { ingestFunction: ingest, sweepFunction: sweep, table } = this;
    for (const lambda of [ingest, sweep]) {
      grantTable(lambda, table, ["BatchGetItem", "PutItem", "DeleteItem"]);
      for (const queue of [this.inputQueue, this.resultQueue, this.rejectQueue, this.workQueue])
        grantQueue(lambda, queue, ["SendMessage"]);
    }
    grantQueue(ingest, this.inputQueue, CONSUME);
    grantTable(sweep, table, ["Query"]);
    grantIndexes(sweep, table);
    grantQueue(sweep, this.inputQueue, ["GetQueueAttributes"]);
    grantQueue(sweep, this.workQueue, CONSUME);
  }

  private connectTriggers({ batching, ingestors, sweepWorkers }: Tuning): void {
    this.ingestFunction.addEventSourceMapping("Input", {
      eventSourceArn: this.inputQueue.queueArn,
      batchSize: batching.batchSize,
      maxBatchingWindow: batching.seconds === undefined ? undefined : Duration.seconds(batching.seconds),
      maxConcurrency: ingestors,
      reportBatchItemFailures: true,
    });
    this.sweepFunction.addEventSourceMapping("Work", {
      eventSourceArn: this.workQueue.queueArn,
      batchSize: 1,
      maxConcurrency: sweepWorkers,
    });
    // A missed sweep needs no retry: the next one does its work.
    this.sweepFunction.configureAsyncInvoke({ retryAttempts: 0, maxEventAge: Duration.minutes(1) });
    new Rule(this, "Schedule", {
      schedule: Schedule.rate(Duration.minutes(1)),
      targets: [new LambdaTarget(this.sweepFunction, { retryAttempts: 0 })],
    });
  }
}
