/** List prices in US dollars for us-east-1, gathered in December 2026. */
export const LIST_PRICES = {
  writeUnitsPerMillion: 0.625,
  readUnitsPerMillion: 0.125,
  /** Provisioned: a unit each second, for an hour. */
  writeCapacityHour: 0.00065,
  readCapacityHour: 0.00013,
  sqsRequestsPerMillion: 0.4,
  lambdaRequestsPerMillion: 0.2,
  /** On Arm. */
  lambdaGbSecond: 0.0000133334,
  logsPerGb: 0.5,
  metricPerMonth: 0.3,
  alarmMetricPerMonth: 0.1,
  dashboardPerMonth: 3,
  /** Of an HTTP API. */
  apiRequestsPerMillion: 1,
  s3PutsPerMillion: 5,
  flinkKpuHour: 0.11,
  flinkStorageGbMonth: 0.1,
  kinesisShardHour: 0.015,
  /** A unit is each started 25 KB of a record. */
  kinesisPutUnitsPerMillion: 0.014,
};

export type Prices = typeof LIST_PRICES;

/** What each account gets free every month, for good. DynamoDB's share is of provisioned capacity only. */
export const ALWAYS_FREE = {
  writeCapacity: 25,
  readCapacity: 25,
  sqsRequests: 1e6,
  lambdaRequests: 1e6,
  lambdaGbSeconds: 400_000,
  logGb: 5,
  metrics: 10,
  alarmMetrics: 10,
  dashboards: 3,
};
