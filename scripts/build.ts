import { chmodSync, rmSync } from "node:fs";
import { type BuildOptions, build } from "esbuild";
import manifest from "../package.json" with { type: "json" };

const common: BuildOptions = { bundle: true, logLevel: "warning", target: "node20", platform: "node" };

/** Installed with the package and loaded only when used. Small libraries are bundled, which makes start-up quick. */
const external = [...Object.keys(manifest.dependencies), ...Object.keys(manifest.peerDependencies)];

/** Lambda's credentials come from the environment, so the SDK's other ways to find some can stay out. */
const UNUSED_IN_LAMBDA = ["sso", "ini", "process", "web-identity", "http", "login"].map(
  (kind) => `@aws-sdk/credential-provider-${kind}`,
);

export const LAMBDA_OPTIONS: BuildOptions = {
  ...common,
  target: "node22",
  format: "cjs",
  minify: true,
  mainFields: ["module", "main"],
  external: [...UNUSED_IN_LAMBDA, "@smithy/credential-provider-imds", "./config.cjs", "./intervals.json"],
  logOverride: { "empty-import-meta": "silent" },
};

rmSync("dist", { recursive: true, force: true });
await Promise.all([
  build({
    ...common,
    entryPoints: {
      index: "shared/index.ts",
      aws: "shared/aws.ts",
      cdk: "infra/index.ts",
      testing: "infra/local/testing.ts",
    },
    outdir: "dist",
    chunkNames: "library/[name]-[hash]",
    format: "esm",
    splitting: true,
    external,
  }),
  build({
    ...common,
    entryPoints: { cli: "cli/main.ts" },
    outdir: "dist",
    chunkNames: "cli/[name]-[hash]",
    format: "esm",
    splitting: true,
    external,
    // Bundled CommonJS libraries require Node's own modules.
    banner: {
      js: 'import { createRequire as requireFor } from "node:module"; const require = requireFor(import.meta.url);',
    },
  }),
  build({ ...common, entryPoints: ["shared/config/define.ts"], outfile: "dist/define.js", format: "esm" }),
  build({ ...LAMBDA_OPTIONS, entryPoints: ["functions/lambda.ts"], outfile: "dist/lambda.cjs" }),
  build({
    ...common,
    entryPoints: ["cli/report/page.ts"],
    outfile: "dist/report-page.js",
    platform: "browser",
    target: "es2022",
    minify: true,
  }),
]);
chmodSync("dist/cli.js", 0o755);
