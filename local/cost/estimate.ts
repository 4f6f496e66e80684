import { mapValues } from "es-toolkit";
import { ORDERS } from "../../shared/ports/table/shape.js";
import { type Demand, monthlyDemand, type Profile, SECONDS_PER_MONTH } from "./demand.js";
import { ALWAYS_FREE, type Prices } from "./prices.js";

const HOURS_PER_MONTH = SECONDS_PER_MONTH / 3600;

/** The percentage of provisioned capacity that auto scaling aims to use. */
export const DEFAULT_TARGET_USE = 70;
const SHARD_USE = 0.7;
export const LOG_BYTES_PER_INVOCATION = 700;

/** The construct's custom metrics, idle and busy. The rest count the metrics that alarms read, each of which is billed. */
export const METRIC_COUNTS = { idle: 2, busy: 6, alarmed: 7, scaling: 24, landing: 3, collector: 2 };

/** The choices that change what a given demand costs. */
export interface Terms {
  prices: Prices;
  provisioned?: boolean;
  /** Of provisioned capacity, in percent. */
  targetUse?: number;
  dashboard?: boolean;
  /** Whether this stack has the account's always-free tier to itself. */
  freeTier?: boolean;
}

export interface Bill {
  dynamodb: number;
  sqs: number;
  lambda: number;
  total: number;
  /** Apart from the total, since the free tier often covers it. */
  cloudwatch: number;
}

export const allTold = ({ total, cloudwatch }: Bill): number => total + cloudwatch;

/** The construct's `capacity` prop, in units a second. Each index gets the indexes' figures. */
export function capacityFor(demand: Demand, targetUse = DEFAULT_TARGET_USE) {
  const units = {
    read: demand.readUnits - demand.indexReadUnits,
    write: demand.writeUnits - demand.indexWriteUnits,
    indexRead: demand.indexReadUnits,
    indexWrite: demand.indexWriteUnits,
  };
  return mapValues(units, (monthly) => Math.max(1, Math.ceil(monthly / SECONDS_PER_MONTH / (targetUse / 100))));
}

/** Dollars for 30 days at `rate` events a second. */
export function monthlyBill(profile: Profile, rate: number, terms: Terms): Bill {
  const { prices, provisioned, targetUse, dashboard = true, freeTier } = terms;
  const demand = monthlyDemand(profile, rate);
  const billed = (name: keyof typeof ALWAYS_FREE, amount: number) =>
    Math.max(0, amount - (freeTier ? ALWAYS_FREE[name] : 0));

  const { read, write, indexRead, indexWrite } = capacityFor(demand, targetUse);
  const dynamodb = provisioned
    ? HOURS_PER_MONTH *
      (billed("writeCapacity", write + ORDERS.length * indexWrite) * prices.writeCapacityHour +
        billed("readCapacity", read + ORDERS.length * indexRead) * prices.readCapacityHour)
    : (demand.writeUnits * prices.writeUnitsPerMillion + demand.readUnits * prices.readUnitsPerMillion) / 1e6;
  const sqs = (billed("sqsRequests", demand.sqsRequests) * prices.sqsRequestsPerMillion) / 1e6;
  const lambda =
    (billed("lambdaRequests", demand.invocations) * prices.lambdaRequestsPerMillion) / 1e6 +
    billed("lambdaGbSeconds", demand.gbSeconds) * prices.lambdaGbSecond;
  const cloudwatch =
    billed("logGb", (demand.invocations * LOG_BYTES_PER_INVOCATION) / 1e9) * prices.logsPerGb +
    billed("metrics", rate > 0 ? METRIC_COUNTS.busy : METRIC_COUNTS.idle) * prices.metricPerMonth +
    billed("alarmMetrics", METRIC_COUNTS.alarmed + (provisioned ? METRIC_COUNTS.scaling : 0)) *
      prices.alarmMetricPerMonth +
    billed("dashboards", dashboard ? 1 : 0) * prices.dashboardPerMonth;
  return { dynamodb, sqs, lambda, total: dynamodb + sqs + lambda, cloudwatch };
}

/** Dollars per million events at that rate. Any traffic at all brings a few fixed charges, which are left out. */
export function billPerMillion(profile: Profile, rate: number, terms: Terms): Bill {
  const trickle = monthlyBill(profile, Number.EPSILON, terms);
  const millions = (rate * SECONDS_PER_MONTH) / 1e6;
  return mapValues(monthlyBill(profile, rate, terms), (dollars, line) => (dollars - trickle[line]) / millions);
}

/** The smallest Managed Flink application: one working KPU with its 50 GB, and one for orchestration. */
export const flinkMonthly = (prices: Prices): number =>
  2 * prices.flinkKpuHour * HOURS_PER_MONTH + 50 * prices.flinkStorageGbMonth;

/** A provisioned Kinesis stream that takes the same messages. A shard takes 1,000 records or 1 MB a second. */
export function sourceStreamMonthly(
  { bytesPerEvent, eventsPerMessage }: Profile,
  rate: number,
  prices: Prices,
): number {
  const records = rate / eventsPerMessage;
  const shards = Math.max(1, Math.ceil(Math.max(records / 1000, (rate * bytesPerEvent) / 1e6) / SHARD_USE));
  const putUnits = records * SECONDS_PER_MONTH * Math.ceil((bytesPerEvent * eventsPerMessage) / 25_000);
  return shards * prices.kinesisShardHour * HOURS_PER_MONTH + (putUnits * prices.kinesisPutUnitsPerMillion) / 1e6;
}

/** The events a second above which that application and its stream cost less. */
export function breakEvenRate(profile: Profile, terms: Terms): number {
  const cluster = (rate: number) => flinkMonthly(terms.prices) + sourceStreamMonthly(profile, rate, terms.prices);
  let [low, high] = [0, 1e9];
  while (high - low > 1e-3 + high * 1e-6) {
    const middle = (low + high) / 2;
    if (monthlyBill(profile, middle, terms).total < cluster(middle)) low = middle;
    else high = middle;
  }
  return low;
}
