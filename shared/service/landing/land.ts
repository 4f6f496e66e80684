import { groupBy, mapConcurrently } from "../../core/base/collections.js";
import { CALLS_AT_ONCE } from "../../core/base/limits.js";
import type { Reject, Result } from "../../core/base/outputs.js";
import type { Observer } from "../invocation/services.js";
import { type Archive, folderOf, writeFile } from "./archive.js";
import { type Forwarding, forward, type ResultMessage } from "./forward.js";
import { isReject, isResult, readBody } from "./messages.js";
import type { TableWriter } from "./table-writer.js";

/** Where results land, in either or both, and where they go on to. */
export interface Landing {
  table?: TableWriter;
  archive?: Archive;
  forwarding?: Forwarding;
  observer: Pick<Observer, "failed">;
}

export interface OutputMessage {
  id: string;
  body: string;
  sentAt: number;
  /** Set on a result that has landed already, and has yet to reach this queue. */
  forwardTo?: string;
}

const FILES_AT_ONCE = 16;

/** Lands a batch, and answers with the ids of the messages that must come again. Landing one twice does no harm. */
export async function land(landing: Landing, messages: OutputMessage[], outOfTime: () => boolean): Promise<string[]> {
  const { table, archive, forwarding, observer } = landing;
  const failed = new Set<string>();
  async function attempt(some: OutputMessage[], work: () => Promise<void>): Promise<void> {
    try {
      if (outOfTime()) throw new Error("The invocation is out of time.");
      await work();
    } catch (error) {
      observer.failed(error, {});
      for (const { id } of some) failed.add(id);
    }
  }

  const outputs: (OutputMessage & { output: Result | Reject })[] = [];
  const retries: ResultMessage[] = [];
  for (const message of messages) {
    const { id, body, forwardTo } = message;
    const output = readBody(body);
    const refuse = (problem: string) =>
      attempt([message], () => Promise.reject(new Error(`Message ${id} ${problem}.`)));
    if (forwardTo !== undefined && isResult(output)) {
      if (forwarding?.queues.has(forwardTo)) retries.push({ ...message, output });
      else await refuse(`waits for ${forwardTo}, which is no longer in forwardTo`);
    } else if (isResult(output) || (archive && isReject(output))) outputs.push({ ...message, output });
    else await refuse("is not one of Lull's");
  }

  // Side by side, so that neither store's trouble keeps results from the other.
  await Promise.all([
    archive &&
      mapConcurrently(
        [...groupBy(outputs, ({ output, sentAt }) => folderOf(archive, output, sentAt))],
        FILES_AT_ONCE,
        ([folder, some]) => attempt(some, () => writeFile(archive, folder, [...new Set(some.map(({ body }) => body))])),
      ),
    table &&
      mapConcurrently(outputs, CALLS_AT_ONCE, async (message) => {
        const { output } = message;
        if (isResult(output)) await attempt([message], () => table.write(output));
      }),
  ]);

  if (forwarding) {
    // Only what has landed, so that a consumer finds it in the table, and a store's outage sends no repeats.
    const landed = outputs.flatMap(({ output, ...message }) =>
      isResult(output) && !failed.has(message.id) ? { ...message, output } : [],
    );
    for (const { id } of await forward(forwarding, [...landed, ...retries], outOfTime, observer)) failed.add(id);
  }
  return [...failed];
}
