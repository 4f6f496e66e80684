import { pipeline } from "node:stream";
import { extract } from "tar-stream";
import { type Bytes, type Source, streamOf } from "./bytes.js";
import { damaged, explaining } from "./faults.js";
import { Padded } from "./padded.js";

const BLOCK_BYTES = 512;

/** The files of a tar archive, in its order. Each must be done with before the next is asked for. */
export async function* tarMembers(bytes: Bytes): AsyncGenerator<Source> {
  const archive = extract({ allowUnknownFormat: true } as Parameters<typeof extract>[0]);
  let failure: unknown;
  archive.on("error", (error) => {
    failure ??= error;
  });
  const input = new Padded(bytes);
  let membersEnd = 0;
  pipeline(streamOf(input), archive as unknown as NodeJS.WritableStream, () => {});
  for await (const entry of explaining("tar", archive)) {
    const pieces = (entry as AsyncIterable<Buffer>)[Symbol.asyncIterator]();
    // With no `return`, a reader that stops early does not destroy the whole archive.
    const next = () => pieces.next().catch((error) => Promise.reject(damaged("tar", failure ?? error)));
    if (entry.header.type === "file" || entry.header.type === "contiguous-file")
      yield { name: entry.header.name, bytes: { [Symbol.asyncIterator]: () => ({ next }) } };
    while (!(await next()).done);
    membersEnd = (entry as typeof entry & { offset: number }).offset + BLOCK_BYTES + (entry.header.size ?? 0);
  }
  // An archive ends with a block of zeros. Nothing else shows that it was not cut between two members.
  if (input.length - Math.max(membersEnd, input.contentEnd) < BLOCK_BYTES)
    throw damaged("tar", "it has no end mark, so files may be missing; to read what it holds, unpack it first");
}
