import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { lull, PATIENTLY, startLull } from "./cli.js";
import { folderOf, parseLines } from "./files.js";

export const configText = (config) => `export default ${JSON.stringify(config)};`;

/** Starts `lull dev` in a folder, where the other commands find it. It lasts for the test. */
export async function startDev({ files = {}, cwd = folderOf(files), flags = [], env = {} }) {
  const dev = startLull(["dev", ...flags], { cwd, env });
  const stop = () => {
    dev.child.kill("SIGINT");
    return dev.done;
  };
  onTestFinished(stop);
  await expect.poll(() => dev.stderr, PATIENTLY).toMatch(/Ready\.|^lull: /m);
  expect(dev.stderr).toContain("Ready.");
  const command = (line, input = "") => lull(line.split(" "), { cwd, input });
  return {
    ...JSON.parse(readFileSync(join(cwd, ".lull/dev.json"), "utf8")),
    ...{ cwd, dev, stop, command },
    status: async () => (await command("status --json")).lines[0],
    shown: () => parseLines(dev.stdout),
  };
}
