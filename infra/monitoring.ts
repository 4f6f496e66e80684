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
  readonly alarms: LullAlarms;
}

export interface LullAlarms {
  /** Absent when your own input queue has no dead-letter queue that the CDK knows of. */
  readonly deadLetters?: Alarm;
  readonly watermarkLag: Alarm;
  readonly rejects: Alarm;
  readonly failingSweeps: Alarm;
  readonly throttles: Alarm;
  /** These two come with the `landing` prop. */
  readonly failingLanding?: Alarm;
  readonly landingDeadLetters?: Alarm;
}

const MAX_LAG = Duration.minutes(15);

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

export function createAlarms(lull: Watched): LullAlarms {
  const alarm = (id: string, metric: IMetric, alarmDescription: string, overrides = {}) =>
    new Alarm(lull, `${id}Alarm`, {
      metric,
      alarmDescription,
      threshold: 0,
      evaluationPeriods: 1,
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      treatMissingData: TreatMissingData.NOT_BREACHING,
      ...overrides,
    });
  const { landing } = lull;
  const sweepTrouble = troubleOf("Sweep failures", lull.sweepFunction, lull.metricSweepFailures());
  const findRejects = landing?.archive ? "Run the saved Athena query named rejects" : "Run lull tail --rejects";
  const deadLetters = lull.deadLetterQueue?.metricApproximateNumberOfMessagesVisible();
  return {
    deadLetters:
      deadLetters &&
      alarm("DeadLetters", deadLetters, "Input messages kept failing. Fix the cause, then redrive them."),
    // No data means that no sweep runs, or that no marker has ever come through.
    watermarkLag: alarm("WatermarkLag", lull.metricWatermarkLag(), "Windows are not closing. Run lull status.", {
      threshold: MAX_LAG.toSeconds(),
      evaluationPeriods: 3,
      treatMissingData: TreatMissingData.BREACHING,
    }),
    rejects: alarm("Rejects", lull.metricRejects(), `Events were rejected. ${findRejects}.`),
    failingSweeps: alarm("FailingSweeps", sweepTrouble, "Sweeps keep failing. Read the sweeper's log.", {
      evaluationPeriods: 2,
    }),
    // A throttled batch reaches no handler, so nothing holds the watermark for it. A throttled sweep only adds lag.
    throttles: alarm(
      "Throttles",
      lull.ingestFunction.metricThrottles(),
      "Lambda refused to run the ingestor, so events may come late. Raise the account's concurrency quota, or lower maxConcurrency.",
    ),
    ...(landing && {
      failingLanding: alarm(
        "FailingLanding",
        troubleOf("Landing failures", landing.function, lull.metricLandingFailures(), LANDING_PERIOD),
        "Results keep failing to land. Read the lander's log.",
        { evaluationPeriods: 2 },
      ),
      landingDeadLetters: alarm(
        "LandingDeadLetters",
        landing.deadLetterQueue.metricApproximateNumberOfMessagesVisible(),
        "Results could not be landed. Fix the cause, then redrive them.",
      ),
    }),
  };
}

export function createDashboard(lull: Watched): Dashboard {
  const graph = (title: string, ...left: IMetric[]) => new GraphWidget({ title, left, width: 8 });
  const { table, ingestFunction, sweepFunction } = lull;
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
        graph("Watermark lag (seconds)", lull.metricWatermarkLag()),
      ],
      [
        graph("Waiting messages", ...queues.map((queue) => queue.metricApproximateNumberOfMessagesVisible())),
        graph("Capacity units", table.metricConsumedWriteCapacityUnits(), table.metricConsumedReadCapacityUnits()),
        graph(
          "Failures and throttles",
          lull.metricIngestFailures(),
          lull.metricSweepFailures(),
          ingestFunction.metricErrors(),
          sweepFunction.metricErrors(),
          ingestFunction.metricThrottles(),
          sweepFunction.metricThrottles(),
          ...(lull.landing ? [lull.metricLandingFailures(), lull.landing.function.metricErrors()] : []),
        ),
      ],
    ],
  });
}
