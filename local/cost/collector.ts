import { COLLECTOR_MEMORY } from "../../shared/service/collector/settings.js";
import { flowOf, type Profile, SECONDS_PER_MONTH } from "./demand.js";
import { LOG_BYTES_PER_INVOCATION, METRIC_COUNTS } from "./estimate.js";
import type { Prices } from "./prices.js";
import { workSeconds } from "./running-time.js";

/** One round trip to SQS. */
const SECONDS_PER_REQUEST = 0.025;
/** API Gateway bills each started 512 KB as a request. */
const REQUEST_BYTES = 512 * 1024;

/**
 * Dollars for 30 days of taking the events through the collector, its logs and alarms included. It is modelled, with a
 * request for each message. The send to SQS is in the stack's bill already.
 */
export function collectorMonthly(profile: Profile, rate: number, prices: Prices): number {
  const { messagesPerSecond, messageBytes } = flowOf(profile, rate);
  const seconds =
    SECONDS_PER_REQUEST + workSeconds({ events: profile.eventsPerMessage, readUnits: 0 }, COLLECTOR_MEMORY);
  const perRequest =
    (Math.ceil(messageBytes / REQUEST_BYTES) * prices.apiRequestsPerMillion + prices.lambdaRequestsPerMillion) / 1e6 +
    ((seconds * COLLECTOR_MEMORY) / 1024) * prices.lambdaGbSecond +
    (LOG_BYTES_PER_INVOCATION / 1e9) * prices.logsPerGb;
  return perRequest * messagesPerSecond * SECONDS_PER_MONTH + METRIC_COUNTS.collector * prices.alarmMetricPerMonth;
}
