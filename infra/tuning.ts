import { Token } from "aws-cdk-lib";
import { CfnQueue, type IQueue } from "aws-cdk-lib/aws-sqs";
import { SECOND } from "../shared/core/base/duration.js";
import { ConfigError, quote } from "../shared/core/base/errors.js";
import { BATCH_SIZE, BATCHING_WINDOW, DEFAULT_SETTINGS, FUNCTION_TIMEOUT } from "../shared/service/settings.js";
import type { LullProps } from "./props.js";

const FIFO_BATCH_SIZE = 10;
const SQS_DEFAULT_VISIBILITY = 30;

function within(prop: string, value: number, min: number, max: number): number {
  if (Token.isUnresolved(value) || !Number.isInteger(value) || value < min || value > max) {
    throw new ConfigError(`${prop} is ${value}; expected a whole number from ${min} to ${max}.`);
  }
  return value;
}

function visibilityOf(queue: IQueue, { inputVisibilityTimeout }: LullProps): number {
  if (inputVisibilityTimeout) return inputVisibilityTimeout.toSeconds();
  const resource = queue.node.defaultChild;
  if (CfnQueue.isCfnQueue(resource)) return resource.visibilityTimeout ?? SQS_DEFAULT_VISIBILITY;
  throw new ConfigError("inputVisibilityTimeout is missing; it is required when inputQueue is imported.");
}

/** The numeric props, checked and with their defaults. */
export function tuningOf(props: LullProps, inputQueue: IQueue) {
  const { fifo } = inputQueue;
  if (!/^[A-Za-z0-9]*$/.test(props.namePrefix ?? "")) {
    throw new ConfigError(`namePrefix is ${quote(props.namePrefix)}; expected letters and digits.`);
  }
  if (fifo && props.batchingWindow) throw new ConfigError("batchingWindow is set; a FIFO input queue takes none.");
  const batchSize = within(
    "batchSize",
    props.batchSize ?? (fifo ? FIFO_BATCH_SIZE : BATCH_SIZE),
    1,
    fifo ? FIFO_BATCH_SIZE : 10_000,
  );
  const window = props.batchingWindow?.toSeconds() ?? BATCHING_WINDOW / SECOND;
  const visibility = visibilityOf(inputQueue, props);
  return {
    batchSize,
    batchingSeconds: fifo ? undefined : within("batchingWindow, in seconds,", window, batchSize > 10 ? 1 : 0, 20),
    maxConcurrency: within("maxConcurrency", props.maxConcurrency ?? 50, 2, 1000),
    memorySize: within("memorySize", props.memorySize ?? 1024, 256, 10_240),
    settings: {
      shards: within("shards", props.shards ?? DEFAULT_SETTINGS.shards, 1, 1000),
      rememberIds: props.rememberIds?.toMilliseconds() ?? DEFAULT_SETTINGS.rememberIds,
      visibilityTimeout:
        within("The input queue's visibility timeout, in seconds,", visibility, FUNCTION_TIMEOUT / SECOND, 43_200) *
        SECOND,
    },
  };
}
