import { existsSync } from "node:fs";
import { join } from "node:path";
import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { CLI, launch } from "../../support/cli.js";
import { folderOf, jsonLines } from "../../support/files.js";

const eventsOf = (count) => jsonLines(range(count).map((user) => ({ user, ts: 1767225600 })));
const FILES = { "few.jsonl": eventsOf(20), "many.jsonl": eventsOf(5000) };
const RUN = "run few.jsonl --key user --time ts";

/** As on a disk that fills: no file can grow past so many blocks, of 512 or 1,024 bytes. */
async function withRoom(blocks, words) {
  const cwd = folderOf(FILES);
  const script = `ulimit -f ${blocks}; exec "$0" "$1" ${words}`;
  return { cwd, ...(await launch("sh", ["-c", script, process.execPath, CLI], { cwd }).done) };
}

describe.skipIf(process.platform === "win32")("when the disk fills", () => {
  it.each([
    [`${RUN} > out`, /Standard output could not be written in full/],
    [`${RUN} --format table > out`, /Standard output could not/],
    [`${RUN} --label > out`, /Standard output could not/],
    ["run --help > out", /Standard output could not/],
    [`${RUN} --html out`, /The report could not/],
    ["run few.jsonl --key user --time user --rejects out", /The file of rejects could not/],
    ["run many.jsonl --key user --time ts --label", /A temporary file .* cannot be written/],
  ])("fails in lull %s", async (words, message) => {
    const { code, stderr } = await withRoom(1, words);
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/events read/);
  });

  it("leaves no part of a config behind", async () => {
    const { code, cwd } = await withRoom(0, "init few.jsonl");
    expect([code, existsSync(join(cwd, "lull.config.ts"))]).toEqual([1, false]);
  });
});
