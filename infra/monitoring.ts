import { Duration } from "aws-cdk-lib";
import {
  Alarm,
  AlarmStatusWidget,
  ComparisonOperator,
  Dashboard,
  GraphWidget,
  type IMetric,
  MathExpression,
  type MetricOptions,
  TreatMissingData,
} from "aws-cdk-lib/aws-cloudwatch";
import type { Table } from "aws-cdk-lib/aws-dynamodb";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import { upperFirst } from "es-toolkit";
import { type AlarmThresholds, thresholdOf } from "./alarm-thresholds.js";
import type { LullCollector } from "./collector/collector.js";
import type { LullLanding } from "./landing/landing.js";

type MetricName =
  | "Events"
  | "Results"
  | "Rejects"
  | "Duplicates"
  | "Continued"
  | "LandingFailures"
  | "IngestFailures"
  | "SweepFailures"
  | "OutOfTime"
  | "OverdueAge"
  | "WatermarkLag";

/** The parts of the construct that alarms and graphs read. */
interface Watched extends Construct, Record<`metric${MetricName}`, (options?: MetricOptions) => IMetric> {
  readonly table: Table;
  readonly inputQueue: IQueue;
  readonly resultQueue: IQueue;
  readonly rejectQueue: IQueue;
  readonly deadLetterQueue?: IQueue;
  readonly ingestFunction: IFunction;
  readonly sweepFunction: IFunction;
  readonly landing?: LullLanding;
  readonly collector?: LullCollector;
  readonly alarms: LullAlarms;
}

export interface LullAlarms {
  /** Absent when your own input queue has no dead-letter queue that the CDK knows of. */
  readonly deadLetters?: Alarm;
  readonly watermarkLag: Alarm;
  readonly overdue: Alarm;
  readonly rejects: Alarm;
  readonly failingSweeps: Alarm;
  readonly throttles: Alarm;
  /** These two come with the `landing` prop. */
  readonly failingLanding?: Alarm;
  readonly landingDeadLetters?: Alarm;
  /** These two come with the `collector` prop. A beacon cannot be sent again, so either may mean lost events. */
  readonly collectorErrors?: Alarm;
  readonly collectorThrottles?: Alarm;
}

/** `FILL` makes a 0 of the newest point whenever that is late, so an alarm that needed every point might never go off. */
const TWO_OF_THREE = { datapointsToAlarm: 2, evaluationPeriods: 3 };

/** Longer than a failed batch of results stays away, so that lasting trouble shows in every period. */
const LANDING_PERIOD = Duration.minutes(15);

/** A function that crashes or times out reports no failure of its own. */
const troubleOf = (label: string, lambda: IFunction, failures: IMetric, period?: Duration) =>
  new MathExpression({
    expression: "FILL(crashes, 0) + FILL(failures, 0)",
    usingMetrics: { crashes: lambda.metricErrors(), failures },
    label,
    period,
  });

export function createAlarms(lull: Watched, thresholds: AlarmThresholds = {}): LullAlarms {
  const alarm = (name: keyof LullAlarms, metric: IMetric, alarmDescription: string, overrides = {}) =>
    new Alarm(lull, `${upperFirst(name)}Alarm`, {
      metric,
      alarmDescription,
      threshold: thresholdOf(name, thresholds),
      evaluationPeriods: 1,
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      treatMissingData: TreatMissingData.NOT_BREACHING,
      ...overrides,
    });
  const { landing, collector } = lull;
  const sweepTrouble = troubleOf("Sweep failures", lull.sweepFunction, lull.metricSweepFailures());
  const findRejects = landing?.archive ? "Run the saved Athena query named rejects" : "Run lull tail --rejects";
  const deadLetters = lull.deadLetterQueue?.metricApproximateNumberOfMessagesVisible();
  return {
    deadLetters:
      deadLetters &&
      alarm("deadLetters", deadLetters, "Input messages kept failing. Fix the cause, then redrive them."),
    // No data means that no sweep runs, or that no marker has ever come through.
    watermarkLag: alarm("watermarkLag", lull.metricWatermarkLag(), "Windows are not closing. Run lull status.", {
      evaluationPeriods: 3,
      treatMissingData: TreatMissingData.BREACHING,
    }),
    overdue: alarm("overdue", lull.metricOverdueAge(), "Results are overdue. Run lull status."),
    rejects: alarm("rejects", lull.metricRejects(), `Events were rejected. ${findRejects}.`),
    failingSweeps: alarm("failingSweeps", sweepTrouble, "Sweeps keep failing. Read the sweeper's log.", TWO_OF_THREE),
    // A throttled batch reaches no handler, so nothing holds the watermark for it. A throttled sweep only adds lag.
    throttles: alarm(
      "throttles",
      lull.ingestFunction.metricThrottles(),
      "Lambda refused to run the ingestor, so events may come late. Raise the account's concurrency quota, or lower maxConcurrency.",
    ),
    ...(landing && {
      failingLanding: alarm(
        "failingLanding",
        troubleOf("Landing failures", landing.function, lull.metricLandingFailures(), LANDING_PERIOD),
        "Results keep failing to land. Read the lander's log.",
        TWO_OF_THREE,
      ),
      landingDeadLetters: alarm(
        "landingDeadLetters",
        landing.deadLetterQueue.metricApproximateNumberOfMessagesVisible(),
        "Results could not be landed. Fix the cause, then redrive them.",
      ),
    }),
    ...(collector && {
      collectorErrors: alarm(
        "collectorErrors",
        collector.api.metricServerError({ statistic: "Sum" }),
        "The collector failed requests, or Lambda refused to run it. Read its log and its access log.",
      ),
      collectorThrottles: alarm(
        "collectorThrottles",
        collector.throttledRequests,
        "The collector's rate limit turned requests away. If they are yours, raise collector.requestsPerSecond.",
      ),
    }),
  };
}

const requestsOf = ({ api, throttledRequests }: LullCollector) => [
  api.metricCount(),
  api.metricClientError(),
  api.metricServerError(),
  throttledRequests,
];

export function createDashboard(lull: Watched): Dashboard {
  const graph = (title: string, ...left: IMetric[]) => new GraphWidget({ title, left, width: 8 });
  const { table, ingestFunction, sweepFunction, collector } = lull;
  const queues = [lull.inputQueue, lull.resultQueue, lull.rejectQueue];
  return new Dashboard(lull, "Dashboard", {
    widgets: [
      [new AlarmStatusWidget({ alarms: Object.values(lull.alarms).filter(Boolean), width: 24, height: 2 })],
      [
        graph("Events and results", lull.metricEvents(), lull.metricResults()),
        graph(
          "Rejects, duplicates and split sessions",
          lull.metricRejects(),
          lull.metricDuplicates(),
          lull.metricContinued(),
        ),
        graph("Watermark lag and overdue work (seconds)", lull.metricWatermarkLag(), lull.metricOverdueAge()),
      ],
      [
        graph("Waiting messages", ...queues.map((queue) => queue.metricApproximateNumberOfMessagesVisible())),
        graph("Capacity units", table.metricConsumedWriteCapacityUnits(), table.metricConsumedReadCapacityUnits()),
        graph(
          "Failures and throttles",
          lull.metricIngestFailures(),
          lull.metricSweepFailures(),
          lull.metricOutOfTime(),
          ingestFunction.metricErrors(),
          sweepFunction.metricErrors(),
          ingestFunction.metricThrottles(),
          sweepFunction.metricThrottles(),
          ...(lull.landing ? [lull.metricLandingFailures(), lull.landing.function.metricErrors()] : []),
        ),
        ...(collector ? [graph("The collector's requests", ...requestsOf(collector))] : []),
      ],
    ],
  });
}
