import type { Duration } from "aws-cdk-lib";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { MINUTE, SECOND } from "../shared/core/base/duration.js";
import { ConfigError, quote } from "../shared/core/base/errors.js";
import { within } from "./checks.js";
import { concurrencyOf, LEAST_CONCURRENCY, MAX_BATCHING_SECONDS } from "./limits.js";

export interface ResultsTableProps {
  /**
   * How long a result is kept, from when it lands.
   * @default for good
   */
  readonly retention?: Duration;
}

export interface ArchiveProps {
  /**
   * The first day that Athena looks at. Older results are filed under this day. Never move it later than the oldest
   * file, or Athena will miss those before it.
   * @default "2020-01-01"
   */
  readonly firstDay?: string;
}

export interface LandingProps {
  /**
   * A DynamoDB table, for `lull results` and `queryResults`.
   * @default false
   */
  readonly table?: boolean | ResultsTableProps;

  /**
   * Gzipped JSON Lines in S3, rejects included, with Glue tables and saved Athena queries.
   * @default false
   */
  readonly archive?: boolean | ArchiveProps;

  /**
   * Queues of your own, standard or FIFO, that each get every result once it has landed. They must take messages of
   * 1 MiB. `lull tail` reads the first.
   * @default none
   */
  readonly forwardTo?: readonly IQueue[];

  /**
   * How long Lambda gathers a batch of results, at most five minutes. A longer wait makes larger files.
   * @default 2 seconds for a table alone, 5 minutes for an archive alone, and 30 seconds for an archive with
   * a table or with `forwardTo`
   */
  readonly batchingWindow?: Duration;

  /**
   * The most landers that work on results at once: 2 to 1000.
   * @default 2
   */
  readonly maxConcurrency?: number;
}

function firstDayOf({ firstDay = "2020-01-01" }: ArchiveProps): string {
  const isDay = /^\d{4}-\d\d-\d\d$/.test(firstDay) && new Date(firstDay).toJSON()?.startsWith(firstDay);
  if (isDay && Date.parse(firstDay) <= Date.now()) return firstDay;
  throw new ConfigError(
    `landing.archive.firstDay is ${quote(firstDay)}; expected a day that has begun, such as "2020-01-01".`,
  );
}

function retentionOf({ retention }: ResultsTableProps): number | undefined {
  const ms = retention?.toMilliseconds();
  if (ms === undefined || ms >= MINUTE) return ms;
  throw new ConfigError(`landing.table.retention is ${ms / SECOND} seconds; expected a minute or more.`);
}

function forwardQueuesOf({ forwardTo = [] }: LandingProps): IQueue[] {
  if (Array.isArray(forwardTo) && forwardTo.every((queue) => queue?.queueUrl)) return [...new Set(forwardTo)];
  throw new ConfigError("landing.forwardTo holds something else; expected a list of queues, such as [myQueue].");
}

/** The landing props, checked and with their defaults. */
export function landingSettingsOf(props: LandingProps) {
  const { table, archive, batchingWindow, maxConcurrency } = props;
  const forwardTo = forwardQueuesOf(props);
  if (!table && !archive) {
    const instead = forwardTo.length > 0 ? " To send results on and keep none, use the prop resultQueue." : "";
    throw new ConfigError(`landing names no place to land; expected table, archive or both.${instead}`);
  }
  const isAwaited = table || forwardTo.length > 0;
  const seconds = batchingWindow?.toSeconds() ?? (!archive ? 2 : isAwaited ? 30 : MAX_BATCHING_SECONDS);
  return {
    table: table ? { retention: retentionOf(table === true ? {} : table) } : undefined,
    archive: archive ? { firstDay: firstDayOf(archive === true ? {} : archive) } : undefined,
    forwardTo,
    batchingSeconds: within("landing.batchingWindow, in seconds,", seconds, 1, MAX_BATCHING_SECONDS),
    landers: concurrencyOf("landing.maxConcurrency", maxConcurrency ?? LEAST_CONCURRENCY),
  };
}
