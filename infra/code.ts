import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Stage } from "aws-cdk-lib";
import { Code } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { ConfigError, quote } from "../shared/core/base/errors.js";
import { createPlan, type Plan } from "../shared/core/config/plan.js";
import { builtFile } from "../shared/ports/files/config-file.js";
import { warn } from "./checks.js";
import { loadWatched } from "./environment.js";
import { freezeConfig, SOURCE_FILE, type Variables } from "./frozen-config.js";
import type { LullProps } from "./props.js";

/** A folder with one of the package's bundles as its entry point. No Docker is involved. */
export function assetFolder(scope: Construct, bundle: string, files: Record<string, string> = {}): string {
  // Inside the cloud assembly, so that the folder is still there for `sam local` after `cdk synth --no-staging`.
  const folder = join(Stage.of(scope)!.assetOutdir, `lull.${scope.node.addr}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  copyFileSync(builtFile(bundle), join(folder, "index.cjs"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

function checkExists(configFile: unknown): void {
  if (typeof configFile !== "string" || configFile === "")
    throw new ConfigError('configFile is missing; expected the path of a config, such as "lull.config.ts".');
  if (!existsSync(configFile))
    throw new ConfigError(`configFile is ${quote(configFile)}, but there is no file at ${resolve(configFile)}.`);
}

const REHEARSAL = `try { require("./config.cjs"); } catch (error) { console.error(String(error)); process.exit(1); }
process.exit(0);`;

/** Loads the config as Lambda will, away from the project's files, so that synth fails rather than every invocation. */
function rehearse(configFile: string, cwd: string, env: Variables): void {
  const { status, stderr } = spawnSync(process.execPath, ["-e", REHEARSAL], { cwd, env, encoding: "utf8" });
  if (status === 0) return;
  throw new ConfigError(
    `${configFile} has functions, so Lambda loads it again, and that would fail. ` +
      `Import any file that it reads, so that the file is bundled. ${stderr?.trim()}`,
  );
}

/** Checks the config, and lays it beside the handlers' bundle with the values that it has now. */
export function deployConfig(
  scope: Construct,
  { configFile, environment = {} }: LullProps,
): { code: Code; plan: Plan } {
  checkExists(configFile);
  const loaded = loadWatched(configFile, environment);
  const plan = createPlan(loaded.config);
  for (const warning of plan.warnings) warn(scope, "costlyConfig", warning);
  const { code, needsSource } = freezeConfig(loaded.config, loaded.fromShell);
  const source: Variables = needsSource ? { [SOURCE_FILE]: loaded.code } : {};
  const folder = assetFolder(scope, "lambda.cjs", { "config.cjs": code, ...source });
  if (needsSource) {
    rehearse(configFile, folder, loaded.fromLambda);
    for (const name of loaded.missed) {
      const problem = `A function in ${configFile} reads ${name}, which is set here but will not be set in Lambda.`;
      warn(scope, `environment:${name}`, `${problem} Pass it in the environment prop.`);
    }
    if (loaded.listed) {
      const problem = `${configFile} goes through all environment variables, and Lambda gets only those that it names.`;
      warn(scope, "environment", `${problem} Pass any other that its functions need in the environment prop.`);
    }
  }
  return { code: Code.fromAsset(folder), plan };
}
