import { mapConcurrently } from "../core/base/collections.js";
import { SECOND } from "../core/base/duration.js";
import { ConfigError, quote } from "../core/base/errors.js";
import type { Result } from "../core/base/outputs.js";
import { isResult, readBody } from "../service/landing/messages.js";

// The parts of Lambda's types that are used, so that users need not install @types/aws-lambda.

interface QueueRecord {
  messageId: string;
  body: string;
  eventSourceARN?: string;
}

interface Invocation {
  getRemainingTimeInMillis(): number;
}

export interface ResultHandlerOptions {
  /**
   * How many results are handled at once. Those of a FIFO queue always go one at a time.
   * @default 1
   */
  concurrency?: number;
  /**
   * Told of each message that fails, and so will come again.
   * @default logs the error and the message's id
   */
  onError?: (error: unknown, messageId: string) => void;
}

/** Time to report what is left, since a timeout would bring the whole batch back. */
const WIND_DOWN = SECOND;

const logError = (error: unknown, messageId: string) =>
  console.error(`Message ${messageId} failed, and will come again.`, error);

/**
 * Makes a Lambda handler for the result queue. When `handle` throws, only that result comes again.
 * The event source mapping must have `reportBatchItemFailures` on, or Lambda deletes the failed messages too.
 */
export function createResultHandler<R = Result, Context extends Invocation = Invocation>(
  handle: (result: R, context: Context) => unknown,
  { concurrency = 1, onError = logError }: ResultHandlerOptions = {},
) {
  if (!Number.isInteger(concurrency) || concurrency < 1)
    throw new ConfigError(`concurrency is ${quote(concurrency)}; expected a whole number from 1.`);
  return async ({ Records }: { Records: QueueRecord[] }, context: Context) => {
    const isFifo = Records[0]?.eventSourceARN?.endsWith(".fifo");
    const batchItemFailures: { itemIdentifier: string }[] = [];
    const windDown = Math.min(WIND_DOWN, context.getRemainingTimeInMillis() / 2);
    await mapConcurrently(Records, isFifo ? 1 : concurrency, async ({ messageId, body }) => {
      const bringBack = () => batchItemFailures.push({ itemIdentifier: messageId });
      // A FIFO queue must get back everything from the first failure on.
      if ((isFifo && batchItemFailures.length > 0) || context.getRemainingTimeInMillis() < windDown) return bringBack();
      try {
        const result = readBody(body);
        if (!isResult(result)) throw new Error("The message is not one of Lull's results.");
        await handle(result as R, context);
      } catch (error) {
        bringBack();
        onError(error, messageId);
      }
    });
    return { batchItemFailures };
  };
}
