import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { App } from "aws-cdk-lib";
import { expect, it } from "vitest";
import { LullStack } from "../../../infra/index.js";
import { launch, lull, PATIENTLY, ROOT, startLull } from "../../support/cli.js";
import { folderOf, parseLines } from "../../support/files.js";

const EVENTS = join(ROOT, "examples/visits.jsonl");
const CONFIG = join(ROOT, "lull.config.ts");

const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

const INVOKE = `
  const [file, name] = process.argv[1].split(".");
  require("./" + file + ".cjs")[name](require(process.argv[2]), { getRemainingTimeInMillis: () => 60000 });`;

/** Does what a printed line asks of SAM, outside a container. SAM passes on only variables that are declared. */
function invoke(line, cwd) {
  const words = line.split(" ");
  const after = (word) => words[words.indexOf(word) + 1];
  const { Properties, Metadata } = Object.values(readJson(cwd, after("--template")).Resources).find(
    ({ Metadata }) => Metadata?.SamResourceId === after("invoke"),
  );
  const { Parameters } = readJson(cwd, after("--env-vars"));
  const declared = Object.entries(Properties.Environment.Variables).map(([name, value]) => [
    name,
    Parameters[name] ?? value,
  ]);
  return launch(process.execPath, ["-e", INVOKE, Properties.Handler, join(cwd, after("--event"))], {
    cwd: join(cwd, dirname(after("--template")), Metadata["aws:asset:path"]),
    env: { ...Object.fromEntries(declared), AWS_SAM_LOCAL: "true", TMPDIR: cwd },
  }).done;
}

it("prints sam lines that turn a file's events into results, in a user's own app", async ({ onTestFinished }) => {
  const cwd = folderOf();
  const app = new App({ outdir: join(cwd, "cdk.out"), context: { "aws:cdk:enable-asset-metadata": true } });
  new LullStack(app, "Shop", { configFile: CONFIG, namePrefix: "Web" });
  app.synth();
  const args = ["sam", EVENTS, "--config", CONFIG, "--host", "127.0.0.1"];
  expect(await lull(args, { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining("--prefix") });

  const running = startLull([...args, "--prefix", "Web"], { cwd });
  onTestFinished(() => running.child.kill());
  await expect.poll(() => running.stderr, PATIENTLY).toContain("Ready.");
  const sentAt = () => Number(readJson(cwd, ".lull/sam/ingest.json").Records[0].attributes.SentTimestamp);
  await expect.poll(sentAt, PATIENTLY).toBeGreaterThan(Date.now());

  const [ingest, sweep] = running.stderr.match(/^sam local invoke .*/gm);
  for (const line of [ingest, ingest, sweep]) expect(await invoke(line, cwd)).toMatchObject({ code: 0 });
  const counts = () =>
    parseLines(running.stdout)
      .map(({ key, count }) => `${key} ${count}`)
      .sort();
  await expect.poll(counts, PATIENTLY).toEqual(["ann 2", "joe 2", "joe 3", "mei 1"]);

  running.child.kill("SIGINT");
  await running.done;
  expect(existsSync(join(cwd, ".lull/sam"))).toBe(false);
});

it("asks for a template when there is none", async () => {
  const { code, stderr } = await lull(["sam", EVENTS], { cwd: folderOf() });
  expect([code, stderr]).toEqual([2, expect.stringContaining("cdk synth")]);
});
