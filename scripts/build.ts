import { existsSync, readdirSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { buildCommand } from "./build-command.js";
import { buildLibrary } from "./build-library.js";
import { LAMBDA_OPTIONS } from "./lambda-options.js";
import { NODE_OPTIONS } from "./node-options.js";

const handlers = readdirSync("functions").filter((file) => /(^|-)lambda\.ts$/.test(file));
const pages = readdirSync("cli").filter((folder) => existsSync(`cli/${folder}/page.ts`));

rmSync("dist", { recursive: true, force: true });
await Promise.all([
  buildLibrary(),
  buildCommand(),
  build({ ...NODE_OPTIONS, entryPoints: ["shared/core/config/define.ts"], outfile: "dist/define.js", format: "esm" }),
  build({
    ...LAMBDA_OPTIONS,
    entryPoints: handlers.map((file) => `functions/${file}`),
    outdir: "dist",
    outExtension: { ".js": ".cjs" },
  }),
  build({
    entryPoints: pages.map((folder) => ({ in: `cli/${folder}/page.ts`, out: `${folder}-page` })),
    outdir: "dist",
    bundle: true,
    logLevel: "warning",
    target: "es2022",
    minify: true,
  }),
]);
