import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { isEqual } from "es-toolkit";
import { ConfigError } from "../core/base/errors.js";
import type { Key } from "../core/base/outputs.js";
import { inlineIntervals, intervalPaths } from "../core/config/interval-paths.js";
import { createPlan, definitionText, type Plan, restoreDefinition } from "../core/config/plan.js";
import type { AnyConfig } from "../core/config/types.js";
import { loadConfig } from "../ports/files/config-file.js";
import { realHost } from "../ports/host.js";
import { dynamoClient } from "../ports/sdk.js";
import { DynamoTable } from "../ports/table/dynamodb.js";
import { readControl } from "../service/items/control.js";
import { readDefinition } from "../service/items/definitions.js";
import type { TableAccess } from "../service/items/format.js";
import { inspectKey, type OpenWindow } from "./inspect.js";

export interface InspectOptions {
  tableName: string;
  /**
   * The deployed config, as imported from its file. Only aggregates of your own need it.
   * @default none: their values are null
   */
  config?: AnyConfig;
  /** In place of `config`, its path. Bundled code, such as a Lambda's, cannot load a config from a path. */
  configFile?: string;
  /** @default a client with timeouts, configured from the environment */
  client?: DynamoDBClient;
}

/**
 * Stored state is matched to functions by their text, which a user's bundler rewrites. So an imported config's
 * pipelines stand in for the deployed ones that have the same name and, functions aside, the same aggregates.
 */
async function asDeployed(access: TableAccess, config: AnyConfig): Promise<Plan> {
  // No event is read here, so interval files need not be.
  const noIntervals = Object.fromEntries(intervalPaths(config).map(([, path]) => [path, []]));
  const plan = createPlan(inlineIntervals(config, noIntervals));
  const ids = Object.keys((await readControl(access)).pipelines);
  const deployed = await Promise.all(ids.map((id) => readDefinition(access, id)));
  const pipelines = deployed.flatMap((stored) => {
    const given = plan.pipelines.find(({ name }) => name === stored.name);
    if (!given || !isEqual(restoreDefinition(definitionText(given)).specs, stored.specs)) return [];
    const aggregates = stored.aggregates.map(({ name, signature }) => ({
      ...given.aggregates.find((aggregate) => aggregate.name === name)!,
      signature,
    }));
    return [{ ...given, ...stored, aggregates }];
  });
  return { ...plan, pipelines };
}

/** A key's unsealed windows and their values so far. */
export async function inspect(
  key: Key,
  { tableName, config, configFile, client }: InspectOptions,
): Promise<OpenWindow[]> {
  if (config !== undefined && configFile !== undefined) throw new ConfigError("Pass config or configFile, not both.");
  const access = { table: new DynamoTable(client ?? dynamoClient(), tableName), host: realHost };
  if (config !== undefined) return inspectKey(access, key, await asDeployed(access, config));
  return inspectKey(access, key, configFile === undefined ? undefined : createPlan(loadConfig(configFile).config));
}
