import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { S3Client } from "@aws-sdk/client-s3";
import { ConfigError, quote } from "../../core/base/errors.js";
import { inlineIntervals, intervalPaths } from "../../core/config/interval-paths.js";
import { createPlan } from "../../core/config/plan.js";
import type { AnyConfig } from "../../core/config/types.js";
import { realHost } from "../../ports/host.js";
import { DynamoRows } from "../../ports/landing/dynamodb.js";
import { dynamoClient } from "../../ports/sdk.js";
import { DynamoTable } from "../../ports/table/dynamodb.js";
import { erasureOf, type Forgotten, type Stores } from "./erasure.js";

export interface ForgetOptions {
  /** The stack's `LullTable` output. */
  tableName: string;
  /**
   * The stack's `LullResultsTable` output.
   * @default no results table is searched
   */
  resultsTableName?: string;
  /**
   * The stack's `LullArchiveBucket` output. Every file in it is read.
   * @default no archive is searched
   */
  bucketName?: string;
  /** The deployed config. An archive needs it, to tell whose each rejected event is. */
  config?: AnyConfig;
  /**
   * Only finds what would be removed.
   * @default false
   */
  dryRun?: boolean;
  /** @default a client with timeouts, configured from the environment */
  client?: DynamoDBClient;
  /** @default a client with timeouts, configured from the environment */
  s3Client?: S3Client;
}

async function archiveOf({ bucketName, config, s3Client }: ForgetOptions): Promise<Stores["archive"]> {
  if (bucketName === undefined) return undefined;
  if (config === undefined) throw new ConfigError("config is missing; with bucketName it is required.");
  // Only keys are read here, so interval files need not be.
  const plan = createPlan(
    inlineIntervals(config, Object.fromEntries(intervalPaths(config).map(([, path]) => [path, []]))),
  );
  // Loaded only now, so that the library's other users do not wait for the S3 client.
  const { ArchiveFiles } = await import("../../ports/landing/archive-files.js");
  return { files: new ArchiveFiles(bucketName, s3Client), plan };
}

const isPart = (value: unknown) => (typeof value === "string" && value !== "") || typeof value === "number";

/**
 * Erases a key's open windows, ids, history and landed results, and answers with what it removed. It cannot reach
 * messages that are still in a queue, or backups. If it throws, call it again.
 */
export async function forget(key: string | readonly string[], options: ForgetOptions): Promise<Forgotten> {
  const parts = [key].flat();
  if (parts.length === 0 || !parts.every(isPart))
    throw new ConfigError(`The key is ${quote(key)}; expected text, or a list with a text for each key field.`);
  const { tableName, resultsTableName, client = dynamoClient() } = options;
  const stores = {
    access: { table: new DynamoTable(client, tableName), host: realHost },
    results: resultsTableName === undefined ? undefined : new DynamoRows(client, resultsTableName),
    archive: await archiveOf(options),
  };
  const erasure = erasureOf(stores, [Array.isArray(key) ? parts.map(String) : String(key)]);
  return options.dryRun ? erasure.find() : erasure.erase();
}
