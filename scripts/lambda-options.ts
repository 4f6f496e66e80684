import type { BuildOptions } from "esbuild";

/** Lambda's credentials come from the environment, so the SDK's other ways to find some can stay out. */
const UNUSED_IN_LAMBDA = ["sso", "ini", "process", "web-identity", "http", "login"].map(
  (kind) => `@aws-sdk/credential-provider-${kind}`,
);

export const LAMBDA_OPTIONS: BuildOptions = {
  bundle: true,
  logLevel: "warning",
  platform: "node",
  target: "node22",
  format: "cjs",
  minify: true,
  mainFields: ["module", "main"],
  external: [...UNUSED_IN_LAMBDA, "@smithy/credential-provider-imds", "./config.cjs"],
  logOverride: { "empty-import-meta": "silent" },
};
