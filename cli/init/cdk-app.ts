import { existsSync, readFileSync } from "node:fs";
import ownProject from "../../cdk.json" with { type: "json" };

export const APP_FILE = "lull.app.ts";
export const PROJECT_FILE = "cdk.json";

const INSTALLED_FLAGS = "node_modules/aws-cdk-lib/recommended-feature-flags.json";

export const isCdkInstalled = (): boolean => existsSync(INSTALLED_FLAGS);

const COLLECTOR = `
  // The address that pages send events to is the output LullCollectorUrl. List your own sites here.
  collector: { writeKeys: ["web-1"], origins: ["https://shop.example"] },`;

export const appText = (
  configFile: string,
  hasCollector: boolean,
): string => `import { App, RemovalPolicy } from "aws-cdk-lib";
import { LullStack } from "lull-sessions/cdk";

// Every prop is explained in node_modules/lull-sessions/docs/deploying.md.
new LullStack(new App(), "Lull", {
  configFile: ${JSON.stringify(configFile)},${hasCollector ? COLLECTOR : ""}
  // Keeps results in a table, which "lull results KEY --stack Lull" reads.
  landing: { table: true },
  // Keeps the tables and queues when the stack is deleted, unless its first deploy failed. DESTROY deletes them with it.
  removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
});
`;

/** The CDK warns of every feature flag that is not set, and which flags there are depends on its version. */
function featureFlags(): object {
  if (isCdkInstalled()) return JSON.parse(readFileSync(INSTALLED_FLAGS, "utf8"));
  const { "cli-telemetry": _, ...flags } = ownProject.context;
  return flags;
}

export const projectText = (): string =>
  `${JSON.stringify({ app: `npx tsx ${APP_FILE}`, context: featureFlags() }, null, 2)}\n`;
