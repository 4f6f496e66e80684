import { realHost } from "../shared/ports/host.js";
import { DynamoRows } from "../shared/ports/landing/dynamodb.js";
import { S3Bucket, s3Client } from "../shared/ports/landing/s3.js";
import { SqsQueue } from "../shared/ports/queue/sqs.js";
import { dynamoClient, sqsClient } from "../shared/ports/sdk.js";
import { LANDING_ENV, LANDING_FAILURES_METRIC, S3_ENDPOINT_ENV } from "../shared/service/landing/environment.js";
import { TableWriter } from "../shared/service/landing/table-writer.js";
import { ENDPOINT_ENV, ENV } from "../shared/service/settings/environment.js";
import { createLandHandler } from "./land.js";
import { BRIEF_CALLS, clientOptions, lambda, required } from "./runtime.js";

// The lander's bundle, apart from the others so that they do not carry the S3 client.

function tableWriter() {
  const rows = new DynamoRows(dynamoClient(clientOptions(ENDPOINT_ENV.dynamodb)), required(LANDING_ENV.table));
  return new TableWriter(rows, realHost, Number(process.env[LANDING_ENV.retention]) || undefined);
}

const archive = () => ({
  bucket: new S3Bucket(s3Client(clientOptions(S3_ENDPOINT_ENV)), required(LANDING_ENV.bucket)),
  firstDay: required(LANDING_ENV.firstDay),
});

function forwarding(urls: string[]) {
  // A client each, so that a queue that hangs takes no sockets from the others.
  const queueAt = (url: string) => new SqsQueue(sqsClient({ ...BRIEF_CALLS, ...clientOptions(ENDPOINT_ENV.sqs) }), url);
  const queues = new Map(urls.map((url) => [url, queueAt(url)]));
  return { queues, retries: queueAt(required(ENV.results)), host: realHost };
}

export const land = lambda(LANDING_FAILURES_METRIC, (observer) => {
  const hasArchive = Boolean(process.env[LANDING_ENV.bucket]);
  const forwardTo = process.env[LANDING_ENV.forwardTo];
  return createLandHandler({
    // With neither, this throws. Going on would drop every result.
    table: process.env[LANDING_ENV.table] || !hasArchive ? tableWriter() : undefined,
    archive: hasArchive ? archive() : undefined,
    forwarding: forwardTo ? forwarding(forwardTo.split(" ")) : undefined,
    observer,
  });
});
