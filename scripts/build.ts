import { chmodSync, rmSync } from "node:fs";
import { type BuildOptions, build } from "esbuild";
import manifest from "../package.json" with { type: "json" };
import { LAMBDA_OPTIONS } from "./lambda-options.js";

const common: BuildOptions = { bundle: true, logLevel: "warning", target: "node20", platform: "node" };

/** Installed with the package and loaded only when used. Small libraries are bundled, which makes start-up quick. */
const external = [...Object.keys(manifest.dependencies), ...Object.keys(manifest.peerDependencies)];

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
