import { groupBy, mapConcurrently } from "../../core/base/collections.js";
import { CALLS_AT_ONCE } from "../../core/base/limits.js";
import type { Reject, Result } from "../../core/base/outputs.js";
import type { Observer } from "../invocation/services.js";
import { type Archive, folderOf, writeFile } from "./archive.js";
import { isReject, isResult, readBody } from "./messages.js";
import type { TableWriter } from "./table-writer.js";

/** Where results land: in either or both. */
export interface Landing {
  table?: TableWriter;
  archive?: Archive;
  observer: Pick<Observer, "failed">;
}

export interface OutputMessage {
  id: string;
  body: string;
  sentAt: number;
}

const FILES_AT_ONCE = 16;

/** Lands a batch, and answers with the ids of the messages that must come again. Landing one twice does no harm. */
export async function land(landing: Landing, messages: OutputMessage[], outOfTime: () => boolean): Promise<string[]> {
  const { table, archive, observer } = landing;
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
  for (const message of messages) {
    const output = readBody(message.body);
    if (isResult(output) || (archive && isReject(output))) outputs.push({ ...message, output });
    else await attempt([message], () => Promise.reject(new Error(`Message ${message.id} is not one of Lull's.`)));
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
  return [...failed];
}
