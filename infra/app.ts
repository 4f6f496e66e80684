import { App } from "aws-cdk-lib";
import { Architecture } from "aws-cdk-lib/aws-lambda";
import { ConfigError, quote } from "../shared/core/base/errors.js";
import type { LandingProps } from "./landing-props.js";
import { LullStack } from "./stack.js";

function architectureNamed(name = "arm64"): Architecture {
  const architecture = [Architecture.ARM_64, Architecture.X86_64].find((one) => one.name === name);
  if (architecture) return architecture;
  throw new ConfigError(`architecture is ${quote(name)}; expected arm64 or x86_64.`);
}

/** `table`, `archive`, or both with a comma between. */
function landingIn(list: string | undefined): LandingProps | undefined {
  if (list === undefined) return undefined;
  const places = String(list).split(",");
  if (places.every((place) => place === "table" || place === "archive"))
    return { table: places.includes("table"), archive: places.includes("archive") };
  throw new ConfigError(`landing is ${quote(list)}; expected table, archive or table,archive.`);
}

const app = new App();
try {
  new LullStack(app, app.node.tryGetContext("stack") ?? "Lull", {
    configFile: app.node.tryGetContext("config") ?? "lull.config.ts",
    architecture: architectureNamed(app.node.tryGetContext("architecture")),
    landing: landingIn(app.node.tryGetContext("landing")),
    dashboard: String(app.node.tryGetContext("dashboard")) !== "false",
  });
} catch (error) {
  if (!(error instanceof ConfigError)) throw error;
  console.error(error.message);
  process.exit(2);
}
