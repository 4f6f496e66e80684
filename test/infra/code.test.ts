import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { afterEach, expect, it, vi } from "vitest";
import { folderOf } from "../support/files.js";
import { stackWith } from "../support/template.js";
import { warningsOf } from "./warnings.js";

afterEach(() => vi.unstubAllEnvs());

/** Synthesizes in a shell with some variables, and loads the deployed config without them. */
function synth({ before = "", pipeline, shell = {}, files = {}, environment = undefined }) {
  const text = `${before}\nexport default { pipelines: { p: { window: { type: "session", gap: "1m" }, ${pipeline} } } };`;
  const configFile = join(folderOf({ ...files, "lull.config.ts": text }), "lull.config.ts");
  for (const [name, value] of Object.entries(shell)) vi.stubEnv(name, value);
  const { app, lull } = stackWith(() => ({ configFile, environment }));
  for (const name of Object.keys(shell)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries({ ...environment, LANG: "Lambda's" })) vi.stubEnv(name, value);
  const folder = join(app.outdir, `lull.${lull.node.addr}`);
  const configFiles = readdirSync(folder).filter((name) => name !== "index.cjs");
  return {
    deployed: createRequire(import.meta.url)(join(folder, "config.cjs")).default.pipelines.p,
    text: configFiles.map((name) => readFileSync(join(folder, name), "utf8")).join(),
    warnings: Object.keys(warningsOf(lull)),
  };
}

const GAP = 'window: { type: "session", gap: process.env.GAP ?? "30m" }';

it.each(["", "key: (event) => event.user"])("deploys the gap that synth saw: %s", (more) => {
  const { deployed, warnings } = synth({ pipeline: `${GAP}, ${more}`, shell: { GAP: "5m" } });
  expect([deployed.window.gap, warnings]).toEqual(["5m", []]);
});

it("lets the environment prop win over the shell", () => {
  const { deployed } = synth({ pipeline: GAP, shell: { GAP: "5m" }, environment: { GAP: "7m" } });
  expect(deployed.window.gap).toBe("7m");
});

it("gives functions the values that they closed over at synth, and leaves Lambda's variables alone", () => {
  const { deployed, warnings } = synth({
    before: 'const least = Number(process.env["LE" + "AST"] ?? 0); const language = process.env.LANG;',
    pipeline: "where: process.env.STRICT ? (event) => event.n >= least : undefined",
    shell: { LEAST: "10", STRICT: "yes", LANG: "fr" },
  });
  expect([deployed.where({ n: 9 }), deployed.where({ n: 10 }), warnings]).toEqual([false, true, []]);
  expect(process.env.LANG).toBe("Lambda's");
});

const READS_A_FILE = {
  before: 'const gap = require("node:fs").readFileSync(__dirname + "/gap.txt", "utf8");',
  files: { "gap.txt": "9m" },
};

it("deploys a value that was read from a file", () => {
  expect(synth({ ...READS_A_FILE, pipeline: 'window: { type: "session", gap }' }).deployed.window.gap).toBe("9m");
});

it("refuses a config that Lambda would have to load and could not", () => {
  expect(() => synth({ ...READS_A_FILE, pipeline: "key: () => gap" })).toThrow(/Lambda loads it again.*gap\.txt/);
});

it("shows the config's own warnings", () => {
  const { warnings } = synth({ pipeline: 'window: { type: "sliding", size: "24h", every: "1m" }' });
  expect(warnings).toEqual(["costlyConfig"]);
});

it("keeps odd names and text", () => {
  const where = '{ "a\\u2028\'`": ["\\ud800", 1e21, true] }';
  expect(synth({ pipeline: `where: ${where}` }).deployed.where).toEqual({ "a\u2028'`": ["\ud800", 1e21, true] });
});

it("warns of a variable that a function reads when it is called, until it is in the environment prop", () => {
  const salted = {
    before: "const salted = (text) => process.env.SALT + text;",
    pipeline: "key: (event) => salted(event.user)",
    shell: { SALT: "pepper" },
  };
  expect(synth(salted).warnings).toEqual(["environment:SALT"]);
  const { deployed, warnings, text } = synth({ ...salted, environment: { SALT: "pepper" } });
  expect([deployed.key({ user: "joe" }), warnings]).toEqual(["pepperjoe", []]);
  expect(text).not.toContain("pepper");
});

it("deploys neither credentials nor variables that the config only copied", () => {
  const { deployed, text, warnings } = synth({
    before: "const { PREFIX, AWS_SECRET_ACCESS_KEY } = { ...process.env };",
    pipeline: "key: (event) => PREFIX + event.user",
    shell: { PREFIX: "shop-", AWS_SECRET_ACCESS_KEY: "hidden-1", OTHER_TOKEN: "hidden-2" },
  });
  expect([deployed.key({ user: "joe" }), warnings]).toEqual(["shop-joe", ["environment"]]);
  expect(text).not.toContain("hidden-");
});
