import type { Result } from "../../shared/core/base/outputs.js";
import { jsonBytes } from "../../shared/core/events/json.js";
import { ASSUMED, SECONDS_PER_MONTH } from "./demand.js";
import type { Prices } from "./prices.js";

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

const LANDER = { atOnce: 2, memoryGb: 0.5, batchSize: 10_000, tableSeconds: 2, archiveSeconds: 300 };

/** Dollars for 30 days of landing in the table alone, or in the archive alone. It is modelled, without storage. */
export function landingMonthly(perEvent: Landed, rate: number, pipelines: number, prices: Prices) {
  const events = rate * SECONDS_PER_MONTH;
  const results = perEvent.results * events;
  const batchesOf = (seconds: number) =>
    Math.max(results / LANDER.batchSize, Math.min(results, (LANDER.atOnce * SECONDS_PER_MONTH) / seconds));
  const consuming = (queues: number, batches: number, secondsPerResult: number) =>
    ((queues * ASSUMED.emptyPollsPerQueue + 2 * Math.max(results / 10, batches)) * prices.sqsRequestsPerMillion +
      batches * prices.lambdaRequestsPerMillion) /
      1e6 +
    (batches * ASSUMED.secondsPerInvocation + results * secondsPerResult) * LANDER.memoryGb * prices.lambdaGbSecond;

  const archived = batchesOf(LANDER.archiveSeconds);
  return {
    table:
      consuming(1, batchesOf(LANDER.tableSeconds), ASSUMED.secondsPerUnit) +
      (perEvent.writeUnits * events * prices.writeUnitsPerMillion) / 1e6,
    // The archive reads the rejects too, and writes a file for each pipeline of a batch.
    archive:
      consuming(2, archived, ASSUMED.secondsPerEvent) +
      (Math.min(results, archived * pipelines) * prices.s3PutsPerMillion) / 1e6,
  };
}
