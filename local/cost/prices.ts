/** List prices in US dollars for us-east-1, gathered in December 2026. Free tiers are left out. */
export const LIST_PRICES = {
  writeUnitsPerMillion: 0.625,
  readUnitsPerMillion: 0.125,
  sqsRequestsPerMillion: 0.4,
  lambdaRequestsPerMillion: 0.2,
  /** On Arm. */
  lambdaGbSecond: 0.0000133334,
  logsPerGb: 0.5,
  metricPerMonth: 0.3,
  alarmMetricPerMonth: 0.1,
  dashboardPerMonth: 3,
  flinkKpuHour: 0.11,
  flinkStorageGbMonth: 0.1,
};

export type Prices = typeof LIST_PRICES;
