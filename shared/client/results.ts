import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { ConfigError, quote } from "../core/base/errors.js";
import type { Key, Result } from "../core/base/outputs.js";
import { readInstant } from "../core/events/time.js";
import { DynamoRows } from "../ports/landing/dynamodb.js";
import type { Rows } from "../ports/landing/rows.js";
import { dynamoClient } from "../ports/sdk.js";
import { ANY_SK, skFrom, skOf } from "../service/landing/result-rows.js";
import { readResults } from "../service/landing/table-reader.js";

/** A date, ISO 8601 text or epoch milliseconds. */
type Instant = Date | string | number;

export interface ResultsFilter {
  /** @default every pipeline */
  pipeline?: string;
  /** Only windows that start at this time or later. */
  from?: Instant;
  /** Only windows that start before this time. */
  to?: Instant;
  /**
   * The most results in a page.
   * @default 100
   */
  limit?: number;
  /** The `cursor` of the page before. */
  cursor?: string;
}

export interface ResultsQuery extends ResultsFilter {
  /** The stack's `LullResultsTable` output. */
  tableName: string;
  /** @default a client with timeouts, configured from the environment */
  client?: DynamoDBClient;
}

export interface ResultsPage<R = Result> {
  results: R[];
  /** Present when there are older results. */
  cursor?: string;
}

function skAt(option: string, instant: Instant): string {
  try {
    return skFrom(readInstant(instant instanceof Date ? instant.toISOString() : instant));
  } catch {
    throw new ConfigError(
      `${option} is ${quote(instant)}; expected ISO 8601, such as 2026-01-31, or epoch milliseconds.`,
    );
  }
}

function skIn(option: string, cursor: string): string {
  const sk = Buffer.from(cursor, "base64url").toString();
  if (/^[\d-]{10}T[\d:.]{12}Z#./.test(sk)) return sk;
  throw new ConfigError(`${option} is ${quote(cursor)}; expected the cursor of an earlier page.`);
}

/** One page of the results of some keys. `dashes` go before an option's name in an error. */
export async function pageOfResults(rows: Rows, keys: Key[], filter: ResultsFilter, dashes = ""): Promise<ResultsPage> {
  const { pipeline, from, to, limit = 100, cursor } = filter;
  if (!Number.isInteger(limit) || limit < 1)
    throw new ConfigError(`${dashes}limit is ${quote(limit)}; expected a whole number from 1.`);
  const low = from === undefined ? ANY_SK.low : skAt(`${dashes}from`, from);
  const end = to === undefined ? ANY_SK.high : skAt(`${dashes}to`, to);
  if (low > end) throw new ConfigError(`${dashes}from is after ${dashes}to.`);
  const [below] = [end, cursor === undefined ? end : skIn(`${dashes}cursor`, cursor)].sort() as [string, string];
  const { results, hasMore } = await readResults(rows, { keys, pipeline, low, below, limit, now: Date.now() });
  return hasMore ? { results, cursor: Buffer.from(skOf(results.at(-1)!)).toString("base64url") } : { results };
}

/** The engine turns a key's values into text, so the number 7 would otherwise find nothing. */
const asLanded = (key: Key): Key => (key === null ? null : Array.isArray(key) ? key.map(String) : String(key));

let sharedClient: DynamoDBClient | undefined;

/** A page of a key's results from the results table, newest first. Repeats and replaced results never show. */
export async function queryResults<R = Result>(key: Key, query: ResultsQuery): Promise<ResultsPage<R>> {
  if (key === undefined) throw new ConfigError("The key is missing; pass null for a pipeline that has none.");
  if (!query.client) sharedClient ??= dynamoClient();
  const rows = new DynamoRows(query.client ?? sharedClient!, query.tableName);
  return (await pageOfResults(rows, [asLanded(key)], query)) as ResultsPage<R>;
}
