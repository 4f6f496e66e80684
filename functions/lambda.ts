import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Context } from "aws-lambda";
import { createPlan } from "../shared/core/config/plan.js";
import { realHost } from "../shared/ports/host.js";
import { SqsQueue } from "../shared/ports/queue/sqs.js";
import { dynamoClient, sqsClient } from "../shared/ports/sdk.js";
import { DynamoTable } from "../shared/ports/table/dynamodb.js";
import type { Dependencies, QueueName } from "../shared/service/container.js";
import { ENDPOINT_ENV, ENV, METRICS } from "../shared/service/environment.js";
import { DEFAULT_SETTINGS } from "../shared/service/settings.js";
import { createIngestHandler } from "./ingest.js";
import { fileJournal } from "./journal.js";
import { createSweepHandler } from "./sweep.js";
import { Telemetry } from "./telemetry.js";

// The bundle's entry point. The construct puts the user's config beside it.

/** Found before the config loads, which may set variables. */
const JOURNAL = join(tmpdir(), "lull-batch");

function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`The environment variable ${name} is not set.`);
  return value;
}

/** SAM hands a container the developer's real credentials, so under SAM only emulators will do. */
function clientOptions(endpointVariable: string) {
  if (process.env.AWS_SAM_LOCAL !== "true") return {};
  const endpoint = process.env[endpointVariable];
  if (!endpoint)
    throw new Error(`Under sam local, ${endpointVariable} must name an emulator. Pass --env-vars .lull/sam-env.json.`);
  return { endpoint, credentials: { accessKeyId: "local", secretAccessKey: "local" } };
}

function dependencies(observer: Telemetry): Dependencies {
  const sqs = sqsClient(clientOptions(ENDPOINT_ENV.sqs));
  const queue = (name: QueueName) => new SqsQueue(sqs, required(ENV[name]));
  return {
    plan: createPlan(require("./config.cjs").default),
    table: new DynamoTable(dynamoClient(clientOptions(ENDPOINT_ENV.dynamodb)), required(ENV.table)),
    queues: { input: queue("input"), results: queue("results"), rejects: queue("rejects"), work: queue("work") },
    settings: { ...DEFAULT_SETTINGS, ...JSON.parse(process.env[ENV.settings] || "{}") },
    host: realHost,
    observer,
  };
}

function lambda<Event, Reply>(
  failureMetric: string,
  create: (from: Dependencies) => (event: Event, context: Context) => Promise<Reply>,
) {
  let started: { telemetry: Telemetry; handle: ReturnType<typeof create> } | undefined;
  return async (event: Event, context: Context) => {
    if (!started) {
      const telemetry = new Telemetry(failureMetric);
      started = { telemetry, handle: create(dependencies(telemetry)) };
    }
    const { telemetry, handle } = started;
    return telemetry.during(context, () => handle(event, context));
  };
}

export const ingest = lambda(METRICS.ingestFailures, (from) => createIngestHandler(from, fileJournal(JOURNAL)));

export const sweep = lambda(METRICS.sweepFailures, createSweepHandler);
