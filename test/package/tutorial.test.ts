import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { launch, PATIENTLY, ROOT } from "../support/cli.js";
import { folderOf } from "../support/files.js";
import { installOffline, packInto } from "./packed.js";

/** Set by `npm run check:package`. */
const USES_REGISTRY = process.env.LULL_TEST_REGISTRY === "true";
const NEEDS_AWS = /cdk (bootstrap|deploy|destroy)|--stack/;
/** npm also asks each project to rule on install scripts, which no package can do for it. */
const PREVENTABLE = /warn(?! install-scripts)|feature flag/i;
const EDITED_FILES = ["lull.config.ts", "lull.app.ts"];

const BLOCKS = [...readFileSync(join(ROOT, "docs/tutorial.md"), "utf8").matchAll(/^```(\w+)\n(.*?)\n```/gms)];

/** Someone who follows the tutorial in a folder. */
class Reader {
  /** What each command printed. */
  readonly printed = {};
  lastOutput = "";
  dev;

  constructor(readonly cwd) {}

  async sh(lines) {
    for (const command of lines.filter((line) => !NEEDS_AWS.test(line))) await this.type(command);
  }

  text(lines) {
    expect(this.lastOutput.trimEnd().split("\n")).toEqual(lines);
  }

  diff(lines) {
    const side = (other) => lines.flatMap((line) => (line[0] === other ? [] : line.slice(1))).join("\n");
    const path = EDITED_FILES.map((name) => join(this.cwd, name)).find((path) =>
      readFileSync(path, "utf8").includes(side("+")),
    );
    writeFileSync(path, readFileSync(path, "utf8").replace(side("+"), side("-")));
  }

  json([line]) {
    expect(readFileSync(join(this.cwd, "visits.jsonl"), "utf8")).toContain(JSON.stringify(JSON.parse(line)));
  }

  async type(command) {
    const { cwd } = this;
    if (command.startsWith("npm install") && !USES_REGISTRY) {
      for (const wanted of command.split(" ").slice(2)) installOffline(cwd, wanted);
    } else if (command === "npx lull dev") {
      // npx would not pass on the signal that stops it.
      this.dev = launch(join(cwd, "node_modules/.bin/lull"), ["dev"], { cwd });
      await expect.poll(() => this.dev.stderr, PATIENTLY).toContain("Ready.");
    } else {
      // npx must never fetch a package that the tutorial failed to install.
      const env = { npm_config_yes: "false", npm_config_offline: String(!USES_REGISTRY), npm_config_audit: "false" };
      const { code, stdout, stderr } = await launch("sh", ["-c", command], { cwd, env }).done;
      expect({ command, code, stderr }).toEqual({
        command,
        code: 0,
        stderr: expect.not.stringMatching(PREVENTABLE),
      });
      this.lastOutput = this.printed[command] = stdout;
    }
  }
}

it("can be followed from the packed package, as far as it goes without AWS", async ({ onTestFinished }) => {
  const downloads = folderOf();
  packInto(downloads);
  const reader = new Reader(join(downloads, "shop"));
  mkdirSync(reader.cwd);
  onTestFinished(async () => {
    reader.dev?.child.kill("SIGINT");
    await reader.dev?.done;
  });

  const startedAt = Date.now();
  for (const [, language, text] of BLOCKS) await reader[language](text.split("\n"));
  if (USES_REGISTRY) console.log(`The tutorial's commands took ${Math.round((Date.now() - startedAt) / 1000)} s.`);

  expect(reader.printed["npx lull inspect joe"]).toContain('"pages":["/orders","/help"]');
  expect(reader.printed["npx lull tail --once --format table"].match(/\b(joe|ann|mei)\b/g)).toHaveLength(4);
  const { Resources, Outputs } = JSON.parse(readFileSync(join(reader.cwd, "cdk.out/Lull.template.json"), "utf8"));
  expect(Object.keys(Outputs)).toContain("LullResultsTable");
  expect(Object.keys(Resources).filter((id) => /Retain/.test(Resources[id].DeletionPolicy))).toEqual([]);
});
