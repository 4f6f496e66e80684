import { mapValues } from "es-toolkit";
import { toJsonText } from "../shared/core/events/json.js";
import { MARKER_ATTRIBUTE } from "../shared/ports/queue/attributes.js";
import { ENDPOINT_ENV, ENV } from "../shared/service/settings/environment.js";
import { relay } from "./docker-bridge.js";
import type { Emulated } from "./emulators.js";
import { LOCAL_SETTINGS } from "./stack.js";

type Endpoints = Emulated["endpoints"];

const ON_LOOPBACK = /\/\/(127\.0\.0\.1|localhost)\b/;

/** In a container, loopback is the container, so `hostName` stands in. */
export const endpointsAt = (endpoints: Endpoints, hostName: string): Endpoints =>
  mapValues(endpoints, (endpoint) => endpoint.replace(ON_LOOPBACK, `//${hostName}`));

/** Makes the servers that are on loopback answer on `address` too. */
export async function relayEndpoints(endpoints: Endpoints, address: string, stopped: AbortSignal): Promise<Endpoints> {
  const relayed = (endpoint: string) => (ON_LOOPBACK.test(endpoint) ? relay(endpoint, address, stopped) : endpoint);
  return { dynamodb: await relayed(endpoints.dynamodb), sqs: await relayed(endpoints.sqs) };
}

/** The `--env-vars` file for `sam local invoke`, given the endpoints as a container reaches them. */
export function samEnvironment({ tableName, urls }: Emulated, endpoints: Endpoints) {
  return {
    Parameters: {
      [ENDPOINT_ENV.dynamodb]: endpoints.dynamodb,
      [ENDPOINT_ENV.sqs]: endpoints.sqs,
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
