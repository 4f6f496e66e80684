import { toJsonText } from "../shared/core/events/json.js";
import { MARKER_ATTRIBUTE } from "../shared/ports/queue/attributes.js";
import { ENDPOINT_ENV, ENV } from "../shared/service/settings/environment.js";
import type { Emulated } from "./emulators.js";
import { LOCAL_SETTINGS } from "./stack.js";

/** The `--env-vars` file for `sam local invoke`. In a container, loopback is the container, so `hostName` stands in. */
export function samEnvironment({ endpoints, tableName, urls }: Emulated, hostName: string) {
  const fromContainer = (endpoint: string) => endpoint.replace(/\/\/(127\.0\.0\.1|localhost)\b/, `//${hostName}`);
  return {
    Parameters: {
      [ENDPOINT_ENV.dynamodb]: fromContainer(endpoints.dynamodb),
      [ENDPOINT_ENV.sqs]: fromContainer(endpoints.sqs),
      [ENV.table]: tableName,
      [ENV.input]: urls.input,
      [ENV.results]: urls.results,
      [ENV.rejects]: urls.rejects,
      [ENV.work]: urls.work,
      [ENV.settings]: JSON.stringify(LOCAL_SETTINGS),
    },
  };
}

/**
 * The events of one invocation of each function. Old send times would look like a backlog and hold the watermark, so
 * they are all `now`. The ids stay the same, so a second invocation is a redelivery and its events are duplicates.
 */
export function samEvents(events: readonly unknown[], now: number) {
  const record = (id: string, body: string, messageAttributes = {}) => ({
    messageId: id,
    receiptHandle: id,
    body,
    attributes: { ApproximateReceiveCount: "1", SentTimestamp: String(now) },
    messageAttributes,
    eventSource: "aws:sqs",
    eventSourceARN: "arn:aws:sqs:us-east-1:000000000000:input",
    awsRegion: "us-east-1",
  });
  // The marker tells the next sweep that the input has been processed up to now.
  const marker = { [MARKER_ATTRIBUTE]: { dataType: "String", stringValue: String(now) } };
  return {
    Ingest: { Records: [record("events", toJsonText(events)), record(`marker-${now}`, "[]", marker)] },
    Sweep: {
      version: "0",
      id: `schedule-${now}`,
      "detail-type": "Scheduled Event",
      source: "aws.events",
      account: "000000000000",
      time: new Date(now).toISOString(),
      region: "us-east-1",
      resources: [],
      detail: {},
    },
  };
}
