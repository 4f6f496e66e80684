import { pipeline } from "node:stream";
import { extract } from "tar-stream";
import type { Bytes, Source } from "./bytes.js";
import { streamOf } from "./compression.js";
import { damaged, explaining } from "./faults.js";

/** The files of a tar archive, in its order. Each must be done with before the next is asked for. */
export async function* tarMembers(bytes: Bytes): AsyncGenerator<Source> {
  const archive = extract({ allowUnknownFormat: true } as Parameters<typeof extract>[0]);
  let failure: unknown;
  archive.on("error", (error) => {
    failure ??= error;
  });
  pipeline(streamOf(bytes), archive as unknown as NodeJS.WritableStream, () => {});
  for await (const entry of explaining("tar", archive)) {
    const pieces = (entry as AsyncIterable<Buffer>)[Symbol.asyncIterator]();
    // With no `return`, a reader that stops early does not destroy the whole archive.
    const next = () => pieces.next().catch((error) => Promise.reject(damaged("tar", failure ?? error)));
    if (entry.header.type === "file" || entry.header.type === "contiguous-file")
      yield { name: entry.header.name, bytes: { [Symbol.asyncIterator]: () => ({ next }) } };
    while (!(await next()).done);
  }
}
