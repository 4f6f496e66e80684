import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { Key } from "../core/base/outputs.js";
import { createPlan } from "../core/config/plan.js";
import { loadConfig } from "../ports/files/config-file.js";
import { realHost } from "../ports/host.js";
import { dynamoClient } from "../ports/sdk.js";
import { DynamoTable } from "../ports/table/dynamodb.js";
import { inspectKey, type OpenWindow } from "./inspect.js";

export interface InspectOptions {
  tableName: string;
  /** The path of the deployed config. Only aggregates of your own need it. */
  configFile?: string;
  /** @default a client with timeouts, configured from the environment */
  client?: DynamoDBClient;
}

/** A key's unsealed windows and their values so far. */
export function inspect(key: Key, { tableName, configFile, client }: InspectOptions): Promise<OpenWindow[]> {
  const access = { table: new DynamoTable(client ?? dynamoClient(), tableName), host: realHost };
  return inspectKey(access, key, configFile === undefined ? undefined : createPlan(loadConfig(configFile).config));
}
