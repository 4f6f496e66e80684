import { realHost } from "../shared/ports/host.js";
import { SqsQueue } from "../shared/ports/queue/sqs.js";
import { sqsClient } from "../shared/ports/sdk.js";
import { COLLECTOR_FAILURES_METRIC, COLLECTOR_SETTINGS_ENV } from "../shared/service/collector/settings.js";
import { ENDPOINT_ENV, ENV } from "../shared/service/settings/environment.js";
import { createCollectHandler } from "./collect.js";
import { BRIEF_CALLS, clientOptions, lambda, required } from "./runtime.js";

// The collector's bundle. Strangers reach it, so it holds neither the config nor a client for the tables.

export const collect = lambda(COLLECTOR_FAILURES_METRIC, (observer) =>
  createCollectHandler({
    settings: JSON.parse(required(COLLECTOR_SETTINGS_ENV)),
    input: new SqsQueue(sqsClient({ ...BRIEF_CALLS, ...clientOptions(ENDPOINT_ENV.sqs) }), required(ENV.input)),
    host: realHost,
    observer,
    protocol: "https",
  }),
);
