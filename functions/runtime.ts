import type { Context } from "aws-lambda";
import { REQUEST_TIMEOUT } from "../shared/service/settings/durations.js";
import { Telemetry } from "./telemetry.js";

// What the bundles' entry points share.

/** The functions try again themselves, and three such calls in a row must fit the end of an invocation. */
export const BRIEF_CALLS = { requestTimeout: REQUEST_TIMEOUT, maxAttempts: 2 };

export function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`The environment variable ${name} is not set.`);
  return value;
}

/** SAM hands a container the developer's real credentials, so under SAM only emulators will do. */
export function clientOptions(endpointVariable: string) {
  if (process.env.AWS_SAM_LOCAL !== "true") return {};
  const endpoint = process.env[endpointVariable];
  if (!endpoint)
    throw new Error(
      `Under sam local, ${endpointVariable} must name an emulator. Use the lines that "lull sam" prints.`,
    );
  return { endpoint, credentials: { accessKeyId: "local", secretAccessKey: "local" } };
}

/** A handler that is made at its first invocation, and whose every invocation publishes its metrics. */
export function lambda<Event, Reply>(
  failureMetric: string,
  create: (observer: Telemetry) => (event: Event, context: Context) => Promise<Reply>,
) {
  let started: { telemetry: Telemetry; handle: ReturnType<typeof create> } | undefined;
  return async (event: Event, context: Context) => {
    if (!started) {
      const telemetry = new Telemetry(failureMetric);
      started = { telemetry, handle: create(telemetry) };
    }
    const { telemetry, handle } = started;
    return telemetry.during(context, () => handle(event, context));
  };
}
