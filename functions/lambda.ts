import { tmpdir } from "node:os";
import { join } from "node:path";
import { createPlan } from "../shared/core/config/plan.js";
import { realHost } from "../shared/ports/host.js";
import { SqsQueue } from "../shared/ports/queue/sqs.js";
import { dynamoClient, sqsClient } from "../shared/ports/sdk.js";
import { DynamoTable } from "../shared/ports/table/dynamodb.js";
import type { Dependencies, Observer, QueueName } from "../shared/service/invocation/services.js";
import { ENDPOINT_ENV, ENV, METRICS } from "../shared/service/settings/environment.js";
import { DEFAULT_SETTINGS } from "../shared/service/settings/settings.js";
import { createIngestHandler } from "./ingest.js";
import { fileJournal } from "./journal.js";
import { BRIEF_CALLS, clientOptions, lambda, required } from "./runtime.js";
import { createSweepHandler } from "./sweep.js";

// The bundle's entry point. The construct puts the user's config beside it.

/** Found before the config loads, which may set variables. */
const JOURNAL = join(tmpdir(), "lull-batch");

function dependencies(observer: Observer): Dependencies {
  const sqs = sqsClient({ ...BRIEF_CALLS, ...clientOptions(ENDPOINT_ENV.sqs) });
  const dynamo = dynamoClient({ ...BRIEF_CALLS, ...clientOptions(ENDPOINT_ENV.dynamodb) });
  const queue = (name: QueueName) => new SqsQueue(sqs, required(ENV[name]));
  return {
    plan: createPlan(require("./config.cjs").default),
    table: new DynamoTable(dynamo, required(ENV.table)),
    queues: { input: queue("input"), results: queue("results"), rejects: queue("rejects"), work: queue("work") },
    settings: { ...DEFAULT_SETTINGS, ...JSON.parse(process.env[ENV.settings] || "{}") },
    host: realHost,
    observer,
  };
}

export const ingest = lambda(METRICS.ingestFailures, (observer) =>
  createIngestHandler(dependencies(observer), fileJournal(JOURNAL)),
);

export const sweep = lambda(METRICS.sweepFailures, (observer) => createSweepHandler(dependencies(observer)));
