import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { SECOND } from "../shared/core/base/duration.js";
import { ConfigError } from "../shared/core/base/errors.js";
import { BATCHING_WINDOW, brokenRelations } from "../shared/service/settings/durations.js";
import { BATCH_SIZE, DEFAULT_SETTINGS } from "../shared/service/settings/settings.js";
import { within } from "./checks.js";
import { concurrencyOf, LEAST_CONCURRENCY, MAX_BATCH_SIZE, MAX_BATCHING_SECONDS } from "./limits.js";
import type { LullProps } from "./props.js";
import { queueResourceOf } from "./stateful.js";

const FIFO_BATCH_SIZE = 10;
const SQS_DEFAULT_VISIBILITY = 30;

function visibilityOf(queue: IQueue, { inputVisibilityTimeout }: LullProps): number {
  if (inputVisibilityTimeout) return inputVisibilityTimeout.toSeconds();
  const resource = queueResourceOf(queue);
  if (resource) return resource.visibilityTimeout ?? SQS_DEFAULT_VISIBILITY;
  throw new ConfigError("inputVisibilityTimeout is missing; it is required when inputQueue is imported.");
}

export function batchingOf(props: LullProps): { batchSize: number; seconds?: number } {
  if (props.inputQueue?.fifo) {
    if (props.batchingWindow) throw new ConfigError("batchingWindow is set; a FIFO input queue takes none.");
    return { batchSize: within("batchSize", props.batchSize ?? FIFO_BATCH_SIZE, 1, FIFO_BATCH_SIZE) };
  }
  const batchSize = within("batchSize", props.batchSize ?? BATCH_SIZE, 1, MAX_BATCH_SIZE);
  const window = props.batchingWindow?.toSeconds() ?? BATCHING_WINDOW / SECOND;
  const least = batchSize > 10 ? 1 : 0;
  return { batchSize, seconds: within("batchingWindow, in seconds,", window, least, MAX_BATCHING_SECONDS) };
}

/** With the scheduled sweep and the landers, the defaults come to 10 at most, which is a new account's quota. */
function defaultIngestors({ landing, collector }: LullProps): number {
  // An archive has two landers for results and two for rejects, since Lambda allows a queue no fewer. That leaves a
  // collector one place, and otherwise it has two.
  if (landing?.archive) return collector ? 2 : 3;
  return landing && collector ? 3 : 5;
}

function concurrencyLimits(props: LullProps) {
  const { maxConcurrency } = props;
  if (maxConcurrency === undefined) return { ingestors: defaultIngestors(props), sweepWorkers: LEAST_CONCURRENCY };
  const limit = concurrencyOf("maxConcurrency", maxConcurrency);
  return { ingestors: limit, sweepWorkers: limit };
}

/** The numeric props, checked and with their defaults. */
export function tuningOf(props: LullProps, inputQueue: IQueue) {
  const batching = batchingOf(props);
  const visibility = visibilityOf(inputQueue, props);
  const settings = {
    shards: within("shards", props.shards ?? DEFAULT_SETTINGS.shards, 1, 1000),
    rememberIds: props.rememberIds?.toMilliseconds() ?? DEFAULT_SETTINGS.rememberIds,
    batchingWindow: (batching.seconds ?? 0) * SECOND,
    // Waking a sweep takes delayed messages, which a FIFO queue does not allow.
    ...(inputQueue.fifo && { wakeEvery: 0 }),
    visibilityTimeout: within("The input queue's visibility timeout, in seconds,", visibility, 0, 43_200) * SECOND,
  };
  const broken = brokenRelations({ ...DEFAULT_SETTINGS, ...settings });
  if (broken.length > 0) throw new ConfigError(broken.join(" "));
  return {
    batching,
    ...concurrencyLimits(props),
    memorySize: within("memorySize", props.memorySize ?? 1024, 256, 10_240),
    settings,
  };
}

export type Tuning = ReturnType<typeof tuningOf>;
