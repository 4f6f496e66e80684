import { MINUTE, SECOND } from "../../core/base/duration.js";
import type { Result } from "../../core/base/outputs.js";
import type { Host } from "../../ports/host.js";
import { type Queue, sendAll } from "../../ports/queue/queue.js";
import type { Observer } from "../invocation/services.js";

// A result that a user's queue refuses goes back on the result queue as a delayed retry, addressed to that queue
// alone. To fail its message instead would land it again, repeat it to every other queue, and in time fill the
// result queue's limit on messages in flight, which would stop new results too.

/** On a retry: the URL of the queue that has yet to take the result. */
export const FORWARD_ATTRIBUTE = "lull-forward-to";

export interface Forwarding {
  /** The user's queues, by URL. */
  queues: Map<string, Queue>;
  /** The result queue. */
  retries: Queue;
  host: Host;
}

export interface ResultMessage {
  id: string;
  body: string;
  output: Result;
  /** Set on a retry. */
  forwardTo?: string;
}

const FIRST_RETRY_DELAY = MINUTE;
/** The longest that SQS allows. */
const RETRY_DELAY = 15 * MINUTE;

/** A queue that is slow to refuse must leave time to send the retries. */
const TIME_TO_FORWARD = 15 * SECOND;

/** Answers with the messages that must come again, since neither a queue nor a retry has their result. */
export async function forward(
  { queues, retries, host }: Forwarding,
  messages: ResultMessage[],
  outOfTime: () => boolean,
  observer: Pick<Observer, "failed">,
): Promise<ResultMessage[]> {
  const stopAt = host.now() + TIME_TO_FORWARD;

  async function forwardTo([url, queue]: [string, Queue]): Promise<ResultMessage[]> {
    const due = messages
      .filter((message) => (message.forwardTo ?? url) === url)
      .map((message) => {
        const { id, pipeline, key } = message.output;
        return { message, body: message.body, id, group: JSON.stringify([pipeline, key]) };
      });
    const refused = await sendAll(queue, host, due, () => outOfTime() || host.now() > stopAt);
    const [cause] = refused.values();
    if (refused.size > 0) observer.failed(new Error(`${url} did not take ${refused.size} results.`, { cause }), {});

    const later = [...refused.keys()].map(({ message, body }) => ({
      message,
      body,
      attributes: { [FORWARD_ATTRIBUTE]: url },
      delay: message.forwardTo ? RETRY_DELAY : FIRST_RETRY_DELAY,
    }));
    const unsent = await sendAll(retries, host, later);
    for (const error of new Set(unsent.values())) observer.failed(error, {});
    return [...unsent.keys()].map(({ message }) => message);
  }

  return (await Promise.all([...queues].map(forwardTo))).flat();
}
