import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import { startEmulators } from "../../local/emulators.js";
import { loadConfig } from "../../shared/ports/files/config-file.js";
import { launch, ROOT } from "../support/cli.js";
import { folderOf } from "../support/files.js";
import { Rig } from "../support/rig.js";

const ENTRY_POINTS = ["lull-sessions", "lull-sessions/aws", "lull-sessions/cdk", "lull-sessions/testing"];

/** Bundles a handler as the CDK's NodejsFunction does, leaving out the SDK, which Lambda provides. */
async function bundle(handler, files = {}, format = "cjs") {
  const project = folderOf({ "handler.ts": handler, ...files });
  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules/lull-sessions"));
  const lambda = folderOf();
  mkdirSync(join(lambda, "node_modules"));
  symlinkSync(join(ROOT, "node_modules/@aws-sdk"), join(lambda, "node_modules/@aws-sdk"));
  const outfile = join(lambda, format === "cjs" ? "index.cjs" : "index.mjs");
  const { warnings } = await build({
    entryPoints: [join(project, "handler.ts")],
    outfile,
    format,
    bundle: true,
    minify: true,
    platform: "node",
    external: ["@aws-sdk/*"],
    preserveSymlinks: true,
    logLevel: "silent",
  });
  expect(warnings).toEqual([]);
  return { outfile, project, code: readFileSync(outfile, "utf8") };
}

it("gives require what it gives import, with one copy of each class", () => {
  const require = createRequire(join(ROOT, "package.json"));
  for (const entry of ENTRY_POINTS) {
    const [required, imported] = [".cjs", ".js"].map((type) => require(require.resolve(entry).replace(/\.cjs$/, type)));
    expect(require.resolve(entry)).toMatch(/\.cjs$/);
    expect(Object.keys(required).sort()).toEqual(Object.keys(imported).sort());
  }
  const { App } = require("aws-cdk-lib");
  const synthesize = () =>
    new (require("lull-sessions/cdk").LullStack)(new App({ outdir: folderOf() }), "S", { configFile: "absent.ts" });
  expect(synthesize).toThrow(require("lull-sessions").ConfigError);
});

it.each([
  ["ResultLedger", "lull-sessions", 1],
  ["defineConfig", "lull-sessions", 1],
  ["createResultHandler", "lull-sessions/aws", 3],
  ["queryResults", "lull-sessions/aws", 60],
  ["createProducer", "lull-sessions/aws", 12],
])("bundles %s without the rest", async (helper, entry, kilobytes) => {
  const { code } = await bundle(`export { ${helper} } from "${entry}";`);
  expect(code.length).toBeLessThan(kilobytes * 1024);
});

describe.each(["cjs", "esm"])("inspect, bundled as %s", (format) => {
  const CONFIG = `
    import { defineConfig } from "lull-sessions";
    const product = { init: () => 1, add: (state, event) => state * event.n, merge: (a, b) => a * b, result: (state) => state };
    export default defineConfig({
      watermark: { type: "manual" },
      pipelines: {
        own: { key: (event) => event.user, time: "ts", timeFormat: "s", window: { type: "session", gap: "1m" }, aggregates: { product } },
        known: { key: "user", time: "ts", timeFormat: "s", window: { type: "intervals", intervals: "talks.csv" } },
      },
    });`;
  const FILES = { "lull.config.ts": CONFIG, "talks.csv": "id,start,end\nfirst,0,100\n" };
  const handlerWith = (option) => `
    import { inspect } from "lull-sessions/aws";
    import config from "./lull.config";
    inspect("ann", { tableName: process.env.TABLE, ${option} }).then(
      (windows) => console.log(JSON.stringify(windows)),
      (error) => console.error(error.message),
    );`;

  it("shows aggregates of your own, given the config", async ({ onTestFinished }) => {
    const { outfile, project } = await bundle(handlerWith("config"), FILES, format);
    const backend = await startEmulators();
    onTestFinished(backend.close);
    const rig = new Rig(loadConfig(join(project, "lull.config.ts")).config, { backend });
    await rig.ingest([3, 4].map((n) => ({ user: "ann", ts: n, n })));
    const env = { TABLE: backend.tableName, AWS_ENDPOINT_URL_DYNAMODB: backend.endpoints.dynamodb };
    const { lines, stderr } = await launch(process.execPath, [outfile], { env }).done;
    expect(stderr).toBe("");
    expect(lines[0].find(({ pipeline }) => pipeline === "own")).toMatchObject({ count: 2, values: { product: 12 } });
    expect(lines[0].find(({ pipeline }) => pipeline === "known")).toMatchObject({ count: 2, interval: "first" });
  });

  it("says what to pass in place of configFile", async () => {
    const { outfile, project } = await bundle(handlerWith('configFile: "lull.config.ts"'), FILES, format);
    const { stderr } = await launch(process.execPath, [outfile], { cwd: project }).done;
    expect(stderr).toContain("pass its value in place of its path");
  });
});
