// What this release added. ../compatible.test-d.ts compares the rest.
import type * as Now from "lull-sessions";
import type * as AwsNow from "lull-sessions/aws";
import type * as CdkNow from "lull-sessions/cdk";
import type { Click, Fits, Gives, NoneLost, Takes } from "../comparisons.js";
import type * as Aws from "./aws.js";
import type * as Cdk from "./cdk.js";
import type * as Released from "./index.js";

export type Inputs = NoneLost<
  [
    Takes<Released.Tests, Now.Tests>,
    Takes<Released.FieldName, Now.FieldName>,
    Takes<Released.EndedBy, Now.EndedBy>,
    Takes<Released.ConfigErrorCode, Now.ConfigErrorCode>,
    Takes<Released.StreamOptions, Now.StreamOptions>,
    Takes<Released.LabelOptions<"visits">, Now.LabelOptions<"visits">>,
    Takes<Aws.ResultHandlerOptions, AwsNow.ResultHandlerOptions>,
    Takes<Aws.ResultsQuery, AwsNow.ResultsQuery>,
    Takes<Cdk.Capacity, CdkNow.Capacity>,
    Takes<Cdk.CapacityUnits, CdkNow.CapacityUnits>,
    Takes<Cdk.LandingProps, CdkNow.LandingProps>,
    Takes<Cdk.ArchiveProps, CdkNow.ArchiveProps>,
    Takes<Cdk.ResultsTableProps, CdkNow.ResultsTableProps>,
  ]
>;

type Sample = {
  pipelines: {
    visits: {
      window: { type: "session"; gap: "30m"; maxEvents: 5 };
      aggregates: { pages: { distinct: "user" }; median: { percentile: "score"; at: 50 } };
    };
  };
};

export type Outputs = NoneLost<
  [
    Gives<Released.ResultOf<Sample>, Now.ResultOf<Sample>>,
    Gives<Released.Labels, Now.Labels>,
    Gives<Released.LabelledEvent, Now.LabelledEvent>,
    Gives<Released.ConfigError, Now.ConfigError>,
    Gives<Released.Mistake<"text">, Now.Mistake<"text">>,
    Gives<Aws.ResultsPage, AwsNow.ResultsPage>,
    Gives<Cdk.LullLanding, CdkNow.LullLanding>,
    Gives<Cdk.LullArchive, CdkNow.LullArchive>,
  ]
>;

export type Values = [
  Fits<typeof Now.ConfigError, typeof Released.ConfigError>,
  Fits<typeof Now.label<Sample>, typeof Released.label<Sample>>,
  Fits<typeof AwsNow.createResultHandler<Released.Result>, typeof Aws.createResultHandler<Released.Result>>,
  Fits<typeof AwsNow.queryResults<Click>, typeof Aws.queryResults<Click>>,
  Fits<Released.Faultless<Sample, Click, unknown>, Now.Faultless<Sample, Click, unknown>>,
];
