import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import type { Result } from "../../shared/core/base/outputs.js";
import { jsonBytes } from "../../shared/core/events/json.js";
import { pollingRequests, SECONDS_PER_MONTH } from "./demand.js";
import { LOG_BYTES_PER_INVOCATION, METRIC_COUNTS } from "./estimate.js";
import type { Prices } from "./prices.js";
import { ASSUMED_SECONDS } from "./running-time.js";
import { batchesOf } from "./tuning.js";

/** Results, and the write units that they take in the landing table. */
export interface Landed {
  results: number;
  writeUnits: number;
}

/** What a landed item holds besides its result and key. */
const ITEM_OVERHEAD_BYTES = 110;

export function land(landed: Landed, result: Result, weight: number): void {
  landed.results += weight;
  landed.writeUnits += weight * Math.ceil((jsonBytes(result) + jsonBytes(result.key) + ITEM_OVERHEAD_BYTES) / 1024);
}

const LANDER = { atOnce: 2, memoryGb: 0.5, batchSize: 10_000, tableWindow: 2 * SECOND, archiveWindow: 5 * MINUTE };
const QUIET = { messagesPerSecond: 0, messageBytes: 0 };

/** Dollars for 30 days of landing in the table alone, or in the archive alone. It is modelled, with CloudWatch and without storage. */
export function landingMonthly(perEvent: Landed, rate: number, pipelines: number, prices: Prices) {
  const flow = { messagesPerSecond: perEvent.results * rate, messageBytes: 0 };
  const results = flow.messagesPerSecond * SECONDS_PER_MONTH;
  function consuming(batchingWindow: number, secondsPerResult: number) {
    const { messages, perSecond } = batchesOf(flow, { ...LANDER, batchingWindow, ingestors: LANDER.atOnce });
    const batches = perSecond * SECONDS_PER_MONTH;
    const seconds = batches * ASSUMED_SECONDS.invocation + results * secondsPerResult;
    const requests =
      pollingRequests(flow, messages) * prices.sqsRequestsPerMillion + batches * prices.lambdaRequestsPerMillion;
    const cloudwatch =
      ((batches * LOG_BYTES_PER_INVOCATION) / 1e9) * prices.logsPerGb +
      METRIC_COUNTS.landing * prices.alarmMetricPerMonth;
    return { batches, dollars: requests / 1e6 + cloudwatch + seconds * LANDER.memoryGb * prices.lambdaGbSecond };
  }

  const table = consuming(LANDER.tableWindow, ASSUMED_SECONDS.readUnit);
  const archive = consuming(LANDER.archiveWindow, ASSUMED_SECONDS.event);
  // The archive writes a file for each pipeline of a batch, and polls the reject queue too.
  const files = Math.min(results, archive.batches * pipelines);
  return {
    table: table.dollars + (perEvent.writeUnits * rate * SECONDS_PER_MONTH * prices.writeUnitsPerMillion) / 1e6,
    archive:
      archive.dollars +
      (files * prices.s3PutsPerMillion + pollingRequests(QUIET, 1) * prices.sqsRequestsPerMillion) / 1e6,
  };
}
