import { buffer } from "node:stream/consumers";
import { zipSync } from "fflate";
import { pack } from "tar-stream";

const MTIME = new Date(2020, 0);

export const zipOf = (files, options) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, content]) => [name, Buffer.from(content)])), {
      mtime: MTIME,
      ...options,
    }),
  );

export function tarOf(files) {
  const archive = pack();
  archive.entry({ name: "link", type: "symlink", linkname: "elsewhere", mtime: MTIME });
  for (const [name, content] of Object.entries(files)) archive.entry({ name, mtime: MTIME }, Buffer.from(content));
  archive.finalize();
  return buffer(archive);
}
