import { sumBy } from "es-toolkit";
import { SECOND } from "../../shared/core/base/duration.js";
import { BATCH_SIZE, BATCHING_WINDOW } from "../../shared/service/settings.js";
import { sqsRequestsFor, type Usage } from "./meter.js";
import type { Prices } from "./prices.js";

/** What playing a sample through the meter shows. */
export interface Profile {
  perEvent: Usage;
  /** What a sweep costs when nothing is due. */
  perIdleSweep: Usage;
  bytesPerEvent: number;
  eventsPerMessage: number;
}

export const SECONDS_PER_MONTH = 30 * 24 * 3600;
const SWEEPS_PER_MONTH = SECONDS_PER_MONTH / 60;

/** What cannot be metered away from AWS. */
const ASSUMED = {
  memoryGb: 1,
  secondsPerInvocation: 0.06,
  secondsPerSweep: 0.2,
  /** Mostly the CPU that the SDK spends on a call, as many wait at once. */
  secondsPerUnit: 0.0007,
  secondsPerEvent: 0.00002,
  /** Lambda's pollers per queue, each with a 20-second long poll and a batch of its own. */
  pollers: 5,
  logBytesPerInvocation: 700,
};

/** The construct's custom metrics, and the metrics that its alarms read. */
const METRICS = { idle: 1, busy: 5, alarmed: 5 };

export interface Bill {
  dynamodb: number;
  sqs: number;
  lambda: number;
  total: number;
  /** Apart from the total, since the free tier often covers it. */
  cloudwatch: number;
}

/** Dollars for 30 days at `rate` events a second. The sample's behaviour is taken to repeat over more keys. */
export function monthlyBill(
  { perEvent, perIdleSweep, bytesPerEvent, eventsPerMessage }: Profile,
  rate: number,
  prices: Prices,
): Bill {
  const events = rate * SECONDS_PER_MONTH;
  const messages = events / eventsPerMessage;
  const used = (unit: keyof Usage) => perEvent[unit] * events + perIdleSweep[unit] * SWEEPS_PER_MONTH;

  const windows = (ASSUMED.pollers * SECONDS_PER_MONTH * SECOND) / BATCHING_WINDOW;
  const batches = Math.max(messages / BATCH_SIZE, Math.min(messages, windows));
  const receives = Math.max(messages / 10, batches);
  const messageSize = bytesPerEvent * eventsPerMessage;
  const emptyPolls = (2 * ASSUMED.pollers * SECONDS_PER_MONTH) / 20;
  const inputRequests =
    messages * sqsRequestsFor(messageSize) +
    (receives > 0 ? receives * (sqsRequestsFor((messages / receives) * messageSize) + 1) : 0);
  // Each marker is received, handled and deleted like any message.
  const sqsRequests = used("sqsRequests") + inputRequests + emptyPolls + 2 * SWEEPS_PER_MONTH;

  const invocations = batches + 2 * SWEEPS_PER_MONTH;
  const seconds =
    (batches + SWEEPS_PER_MONTH) * ASSUMED.secondsPerInvocation +
    SWEEPS_PER_MONTH * ASSUMED.secondsPerSweep +
    events * (perEvent.readUnits * ASSUMED.secondsPerUnit + ASSUMED.secondsPerEvent);

  const services = {
    dynamodb: (used("writeUnits") * prices.writeUnitsPerMillion + used("readUnits") * prices.readUnitsPerMillion) / 1e6,
    sqs: (sqsRequests * prices.sqsRequestsPerMillion) / 1e6,
    lambda: (invocations * prices.lambdaRequestsPerMillion) / 1e6 + seconds * ASSUMED.memoryGb * prices.lambdaGbSecond,
  };
  const cloudwatch =
    ((invocations * ASSUMED.logBytesPerInvocation) / 1e9) * prices.logsPerGb +
    (rate > 0 ? METRICS.busy : METRICS.idle) * prices.metricPerMonth +
    METRICS.alarmed * prices.alarmMetricPerMonth +
    prices.dashboardPerMonth;
  return { ...services, total: sumBy(Object.values(services), (dollars) => dollars), cloudwatch };
}

/** The smallest Managed Flink application: one working KPU with its 50 GB, and one for orchestration. */
export const flinkMonthly = (prices: Prices): number =>
  (2 * prices.flinkKpuHour * SECONDS_PER_MONTH) / 3600 + 50 * prices.flinkStorageGbMonth;

/** The events a second above which that application costs less. */
export function breakEvenRate(profile: Profile, prices: Prices): number {
  let [low, high] = [0, 1e9];
  while (high - low > 1e-3 + high * 1e-6) {
    const middle = (low + high) / 2;
    if (monthlyBill(profile, middle, prices).total < flinkMonthly(prices)) low = middle;
    else high = middle;
  }
  return low;
}
