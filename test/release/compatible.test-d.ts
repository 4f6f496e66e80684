// Compiled once for each release, whose tsconfig.json lays its declarations over this folder.
import type * as Now from "lull-sessions";
import type * as AwsNow from "lull-sessions/aws";
import type * as CdkNow from "lull-sessions/cdk";
import type * as TestingNow from "lull-sessions/testing";
import type * as Aws from "./aws.js";
import type * as Cdk from "./cdk.js";
import type { Click, Fits, Gives, NoneLost, ParametersOf, Takes } from "./comparisons.js";
import type * as Released from "./index.js";
import type * as Testing from "./testing.js";

export type Inputs = NoneLost<
  [
    Takes<Released.Config, Now.Config>,
    Takes<Released.Config<Click>, Now.Config<Click>>,
    Takes<Released.PipelineConfig, Now.PipelineConfig>,
    Takes<Released.WindowConfig, Now.WindowConfig>,
    Takes<Released.AggregateConfig, Now.AggregateConfig>,
    Takes<Released.WatermarkConfig, Now.WatermarkConfig>,
    Takes<Released.CustomAggregate<Click, number, string>, Now.CustomAggregate<Click, number, string>>,
    Takes<Released.Trigger, Now.Trigger>,
    Takes<Released.Interval, Now.Interval>,
    Takes<Released.Duration, Now.Duration>,
    Takes<Released.Field<Click>, Now.Field<Click>>,
    Takes<Released.Condition<Click>, Now.Condition<Click>>,
    Takes<Released.Result, Now.Result>,
    Takes<Released.Key, Now.Key>,
    Takes<Released.Json, Now.Json>,
    Takes<Released.RejectReason, Now.RejectReason>,
    Takes<Released.Timing, Now.Timing>,
    Takes<Aws.ProducerOptions, AwsNow.ProducerOptions>,
    Takes<Aws.InspectOptions, AwsNow.InspectOptions>,
    Takes<Cdk.LullProps, CdkNow.LullProps>,
    Takes<Cdk.LullStackProps, CdkNow.LullStackProps>,
    Takes<Testing.Step, TestingNow.Step>,
  ]
>;

type Sample = {
  pipelines: {
    visits: {
      window: { type: "session"; gap: "30m" };
      aggregates: {
        count: { count: true };
        sum: { sum: "score" };
        min: { min: "score" };
        max: { max: "score" };
        avg: { avg: "score" };
        first: { first: (click: Click) => string };
        last: { last: "user" };
        list: { list: (click: Click) => number };
        distinct: { countDistinct: "user" };
        ratio: { ratio: readonly ["sum", "count"] };
        funnel: { funnel: readonly [{ user: "joe" }] };
        top: { top: 3; by: "score"; fields: readonly ["user"] };
        own: Released.CustomAggregate<Click, number, boolean>;
      };
    };
  };
};

export type Outputs = NoneLost<
  [
    Gives<Released.Result, Now.Result>,
    Gives<Released.Result<{ score: number }, "visits">, Now.Result<{ score: number }, "visits">>,
    Gives<Released.ResultOf<Sample>, Now.ResultOf<Sample>>,
    Gives<Released.ResultOf<Sample, "visits">, Now.ResultOf<Sample, "visits">>,
    Gives<Released.Reject, Now.Reject>,
    Gives<Released.Counts, Now.Counts>,
    Gives<Released.Output, Now.Output>,
    Gives<Released.Change<Click>, Now.Change<Click>>,
    Gives<Aws.OpenWindow, AwsNow.OpenWindow>,
    Gives<Aws.Producer<Click>, AwsNow.Producer<Click>>,
    Gives<Cdk.Lull, CdkNow.Lull>,
    Gives<Cdk.LullAlarms, CdkNow.LullAlarms>,
    Gives<Testing.Simulation<Sample>, TestingNow.Simulation<Sample>>,
  ]
>;

export type Values = [
  Fits<typeof Now.ConfigError, new (message?: string) => Released.ConfigError>,
  Fits<typeof Now.ResultLedger, typeof Released.ResultLedger>,
  Fits<typeof Now.defineAggregate, typeof Released.defineAggregate>,
  Fits<typeof Now.defineConfig, (config: Released.Config) => Released.Config>,
  Fits<typeof Now.run<Sample>, typeof Released.run<Sample>>,
  Fits<typeof Now.stream<Sample>, typeof Released.stream<Sample>>,
  Fits<typeof AwsNow.createProducer, typeof Aws.createProducer>,
  Fits<typeof AwsNow.inspect, typeof Aws.inspect>,
  Fits<typeof AwsNow.SendError, typeof Aws.SendError>,
  Fits<typeof CdkNow.Lull, typeof Cdk.Lull>,
  Fits<typeof CdkNow.LullStack, typeof Cdk.LullStack>,
  Fits<typeof TestingNow.simulate<Sample>, typeof Testing.simulate<Sample>>,
  Fits<ParametersOf<Cdk.Lull>, Pick<ParametersOf<CdkNow.Lull>, keyof Cdk.Lull>>,
  Fits<ParametersOf<Aws.Producer<Click>>, Pick<ParametersOf<AwsNow.Producer<Click>>, "send">>,
];

export const typedByEvent = (define: typeof Now.defineConfig, config: Released.Config<Click>): Released.Config<Click> =>
  define<Click>()(config);
