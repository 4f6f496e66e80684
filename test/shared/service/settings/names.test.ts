import { expect, it } from "vitest";
import { DAY } from "../../../../shared/core/base/duration.js";
import * as collector from "../../../../shared/service/collector/settings.js";
import * as landing from "../../../../shared/service/landing/environment.js";
import { FORWARD_ATTRIBUTE } from "../../../../shared/service/landing/forward.js";
import { brokenRelations, DEFAULT_TIMINGS, FUNCTION_TIMEOUT } from "../../../../shared/service/settings/durations.js";
import { ENDPOINT_ENV, ENV, METRICS, OUTPUTS } from "../../../../shared/service/settings/environment.js";
import { QUEUE_SETTINGS } from "../../../../shared/service/settings/queues.js";

const namesOf = (...groups) => groups.flatMap((group) => (typeof group === "string" ? group : Object.values(group)));

it("gives each variable a name of its own, and uses the SDK's for endpoints", () => {
  const names = namesOf(ENV, landing.LANDING_ENV, collector.COLLECTOR_SETTINGS_ENV, collector.COLLECTOR_URL_ENV);
  expect([...new Set(names)].filter((name) => /^LULL_[A-Z_]+$/.test(name))).toEqual(names);
  expect(namesOf(ENDPOINT_ENV, landing.S3_ENDPOINT_ENV)).toEqual(
    ["DYNAMODB", "SQS", "S3"].map((name) => `AWS_ENDPOINT_URL_${name}`),
  );
});

it("keeps the names of the outputs, by which the command finds a stack of any release", () => {
  expect(namesOf(OUTPUTS, landing.LANDING_OUTPUTS, collector.COLLECTOR_OUTPUTS)).toEqual(
    expect.arrayContaining([
      ...["LullTable", "LullInputQueue", "LullResultQueue", "LullRejectQueue", "LullWorkQueue", "LullDeadLetterQueue"],
      ...["LullResultsTable", "LullArchiveBucket", "LullArchiveDatabase", "LullArchiveWorkGroup"],
      ...["LullLandingDeadLetterQueue", "LullForwardQueue", "LullCollectorUrl"],
    ]),
  );
});

it("keeps the attribute by which a retry that the last deploy sent finds its queue", () => {
  expect(FORWARD_ATTRIBUTE).toBe("lull-forward-to");
});

it("keeps the names of the metrics of failures, which users' alarms go by", () => {
  const names = [
    METRICS.ingestFailures,
    METRICS.sweepFailures,
    landing.LANDING_FAILURES_METRIC,
    collector.COLLECTOR_FAILURES_METRIC,
  ];
  expect(names).toEqual(["Ingest", "Sweep", "Landing", "Collector"].map((name) => `${name}Failures`));
});

it("hides each message for longer than a function runs, and keeps a dead letter longer than its original", () => {
  for (const { visibility, retention } of Object.values(QUEUE_SETTINGS))
    expect([visibility >= FUNCTION_TIMEOUT, retention > visibility, retention <= 14 * DAY]).toEqual([true, true, true]);
  expect(QUEUE_SETTINGS.deadLetters.retention).toBeGreaterThan(QUEUE_SETTINGS.input.retention);
});

it("lets a page send each header that the browser clients add", () => {
  const rudderStack = ["recovered", "retry-attempt", "retry-reason", "since-first-attempt", "since-last-attempt"];
  expect(collector.CLIENT_HEADERS).toEqual([
    ...["authorization", "content-type", "content-encoding", "x-retry-count", "anonymousid", "sentat"],
    ...rudderStack.map((name) => `rsa-${name}`),
  ]);
});

it("names both sides of each relation that a deployment can break", () => {
  const long = Object.fromEntries(
    ["batchingWindow", "watermarkMaxAge", "longestRetry", "userFunctionLimit"].map((name) => [name, DAY]),
  );
  const broken = [0, DAY].flatMap((deployOverlap) =>
    brokenRelations({ ...DEFAULT_TIMINGS, ...long, visibilityTimeout: 0, outageAfter: 0, deployOverlap }),
  );
  expect(new Set(broken).size).toBe(8);
  for (const sentence of broken)
    expect(sentence).toMatch(/^[A-Z][^,]+, [^,]+, must be at least as long as [a-z][^,]+, [^,]+\.$/);
});
