import { ENDPOINT_ENV, ENV } from "../shared/service/environment.js";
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
