import { App } from "aws-cdk-lib";
import { ConfigError } from "../shared/core/base/errors.js";
import { LullStack } from "./stack.js";

const app = new App();
try {
  new LullStack(app, app.node.tryGetContext("stack") ?? "Lull", {
    configFile: app.node.tryGetContext("config") ?? "lull.config.ts",
    dashboard: String(app.node.tryGetContext("dashboard")) !== "false",
  });
} catch (error) {
  if (!(error instanceof ConfigError)) throw error;
  console.error(error.message);
  process.exit(2);
}
