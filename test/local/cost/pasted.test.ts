import { Duration } from "aws-cdk-lib";
import { sumBy } from "es-toolkit";
import { expect, it } from "vitest";
import { describeQuotation } from "../../../cli/output/quotation.js";
import { monthlyDemand, SECONDS_PER_MONTH } from "../../../local/cost/demand.js";
import { capacityFor, METRIC_COUNTS, monthlyBill } from "../../../local/cost/estimate.js";
import { MeteredStack } from "../../../local/cost/metered.js";
import { LIST_PRICES as prices } from "../../../local/cost/prices.js";
import { quotationOf } from "../../../local/cost/quotation.js";
import { Sample } from "../../../local/cost/sample.js";
import { tallyOf } from "../../../local/cost/tally.js";
import { DEFAULT_TUNING } from "../../../local/cost/tuning.js";
import { maxOf } from "../../../shared/core/base/collections.js";
import { MINUTE, SECOND } from "../../../shared/core/base/duration.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { jsonBytes } from "../../../shared/core/events/json.js";
import { ENV } from "../../../shared/service/settings/environment.js";
import { resourcesOf, stackWith } from "../../support/template.js";
import { provisionedStack } from "./provisioned.js";
import { SESSIONS, START, visitsAt } from "./traffic.js";

const CONFIG = { pipelines: { visits: SESSIONS } };
const RATE = 8;
const [WARM_UP, MEASURED] = [10, 15];

/** What a stack with these props deploys. */
function deployed(props) {
  const template = stackWith(() => props).template();
  const all = (type) => resourcesOf(template, `AWS::${type}`).map(({ Properties }) => Properties);
  const mappingOf = (queue) =>
    all("Lambda::EventSourceMapping").find(({ EventSourceArn }) => JSON.stringify(EventSourceArn).includes(queue));
  const ingest = all("Lambda::Function").find(({ Handler }) => Handler === "index.ingest");
  const [table] = all("DynamoDB::Table");
  const policies = all("ApplicationAutoScaling::ScalingPolicy");
  const metricsOf = ({ Metrics }) => Metrics?.filter(({ MetricStat }) => MetricStat).length ?? 1;
  return {
    tuning: {
      batchingWindow: mappingOf("InputQueue").MaximumBatchingWindowInSeconds * SECOND,
      batchSize: mappingOf("InputQueue").BatchSize,
      ingestors: mappingOf("InputQueue").ScalingConfig.MaximumConcurrency,
      sweepWorkers: mappingOf("WorkQueue").ScalingConfig.MaximumConcurrency,
      memorySize: ingest.MemorySize,
    },
    settings: JSON.parse(ingest.Environment.Variables[ENV.settings]),
    throughputs: [table, ...table.GlobalSecondaryIndexes].map(({ ProvisionedThroughput }) => ProvisionedThroughput),
    targetUses: policies.map((policy) => policy.TargetTrackingScalingPolicyConfiguration.TargetValue),
    alarmedMetrics: sumBy(all("CloudWatch::Alarm"), metricsOf),
  };
}

/** Plays steady traffic, and measures once the first sessions have come out. No part of this is estimated. */
async function meterSteadily({ tuning, settings }, capacity) {
  const plan = createPlan(CONFIG);
  const traffic = visitsAt(RATE, WARM_UP + MEASURED, { seed: 2 });
  const between = (from, to) => traffic.filter(({ at }) => at >= START + from * MINUTE && at < START + to * MINUTE);
  const played = provisionedStack(plan, START, capacity, { eventsPerMessage: 1, tuning, settings });
  const { stack } = played;
  await stack.play(between(0, WARM_UP));
  const [warm, batches] = [tallyOf((of) => of(stack.tally)), stack.batches];
  const events = between(WARM_UP, WARM_UP + MEASURED);
  await stack.play(events);

  const perIdleMinute = await MeteredStack.idleMinute(plan);
  const perEvent = tallyOf((of) => (of(stack.tally) - of(warm) - of(perIdleMinute) * MEASURED) / events.length);
  const invocations = stack.batches - batches + stack.tally.wakes - warm.wakes + MEASURED;
  return {
    profile: { perEvent, perIdleMinute, tuning, eventsPerMessage: 1, bytesPerEvent: jsonBytes(events[0].event) },
    invocations: (invocations * SECONDS_PER_MONTH) / (MEASURED * 60),
    waitSeconds: maxOf(played.results, ({ wait }) => wait) / SECOND,
    throttles: played.throttles,
  };
}

function expectNear(actual, expected, share = 0.05) {
  expect(actual).toBeGreaterThanOrEqual(expected * (1 - share));
  expect(actual).toBeLessThanOrEqual(expected * (1 + share));
}

const file = visitsAt(1, 60).map(({ event }) => event);
const sample = Sample.of(CONFIG, file, { rate: RATE, eventsPerMessage: 1, maxEvents: 2000 });
const quotation = await quotationOf(sample, 210 * SECOND, prices);

it("meters the bill and the wait that were quoted, on a stack with the printed props pasted in", async () => {
  const { cheapest } = quotation;
  const [, printed] = /to paste into the construct:\n(.*?)\n\n/s.exec(describeQuotation(quotation));
  const stack = deployed(new Function("Duration", `return { ${printed} };`)(Duration));
  const [{ ReadCapacityUnits: read, WriteCapacityUnits: write }] = stack.throughputs;
  const metered = await meterSteadily(stack, { read, write });

  const targetUse = cheapest.capacity.targetUtilizationPercent;
  expect(stack.targetUses).toEqual(Array(6).fill(targetUse));
  const hourly = sumBy(
    stack.throughputs,
    (units) => units.ReadCapacityUnits * prices.readCapacityHour + units.WriteCapacityUnits * prices.writeCapacityHour,
  );
  expect(cheapest.monthly.dynamodb).toBeCloseTo(720 * hourly);
  const demand = monthlyDemand(metered.profile, RATE);
  expectNear(capacityFor(demand, targetUse).write, write, 0.1);
  expectNear(metered.profile.perEvent.writeUnits, cheapest.unitsPerEvent.writeUnits);
  expectNear(metered.profile.perEvent.readUnits, cheapest.unitsPerEvent.readUnits);
  expectNear(metered.invocations, demand.invocations);
  expectNear(
    monthlyBill(metered.profile, RATE, { prices, provisioned: true, targetUse }).total,
    cheapest.monthly.total,
  );
  expect(metered.throttles).toBe(0);
  expect(metered.waitSeconds).toBeLessThanOrEqual(cheapest.waitSeconds);
  expectNear(metered.waitSeconds, cheapest.waitSeconds);
  expect(cheapest.waitSeconds).toBeLessThanOrEqual(210);
});

it("meters the bill and the wait that were quoted for the defaults", async () => {
  const stack = deployed({});
  expect(stack).toMatchObject({ tuning: DEFAULT_TUNING, alarmedMetrics: METRIC_COUNTS.alarmed });
  const metered = await meterSteadily(stack, { read: 1e6, write: 1e6 });
  expectNear(metered.profile.perEvent.writeUnits, quotation.unitsPerEvent.writeUnits);
  expectNear(metered.invocations, monthlyDemand(metered.profile, RATE).invocations);
  expectNear(monthlyBill(metered.profile, RATE, { prices }).total, quotation.monthly.total);
  expectNear(metered.waitSeconds, quotation.waitSeconds);
});

it.each([
  ["landing", { table: true }],
  ["collector", { writeKeys: ["key"], origins: ["https://example.com"] }],
])("counts the alarms that %s adds", (name, props) => {
  expect(deployed({ [name]: props }).alarmedMetrics).toBe(METRIC_COUNTS.alarmed + METRIC_COUNTS[name]);
});
