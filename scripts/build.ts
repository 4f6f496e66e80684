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
      testing: "local/testing.ts",
    },
    outdir: "dist",
    chunkNames: "library/[name]-[hash]",
    format: "esm",
    splitting: true,
    external,
  }),
  // One CommonJS file starts sooner than many modules, and a command's imports still run only when it does.
  build({
    ...common,
    entryPoints: ["cli/main.ts"],
    outfile: "dist/cli.cjs",
    format: "cjs",
    external,
    minifyWhitespace: true,
    define: { "import.meta.url": "moduleUrl" },
    banner: { js: '"use strict"; const moduleUrl = require("node:url").pathToFileURL(__filename).href;' },
  }),
  build({ ...common, entryPoints: ["shared/core/config/define.ts"], outfile: "dist/define.js", format: "esm" }),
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
chmodSync("dist/cli.cjs", 0o755);
