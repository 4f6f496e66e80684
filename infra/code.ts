import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Stage } from "aws-cdk-lib";
import { Code } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { createPlan } from "../shared/core/config/plan.js";
import { builtFile, loadConfig } from "../shared/ports/files/config-file.js";

/** Checks the config, and lays it beside the handlers' bundle. No Docker is involved. */
export function functionCode(scope: Construct, configFile: string): Code {
  const { config, code, intervalFiles } = loadConfig(configFile);
  createPlan(config);
  const files = { "config.cjs": code, "intervals.json": JSON.stringify(intervalFiles) };
  // Inside the cloud assembly, so that the folder is still there for `sam local` after `cdk synth --no-staging`.
  const folder = join(Stage.of(scope)!.assetOutdir, `lull.${scope.node.addr}`);
  mkdirSync(folder, { recursive: true });
  copyFileSync(builtFile("lambda.cjs"), join(folder, "index.cjs"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return Code.fromAsset(folder);
}
