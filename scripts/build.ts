import { chmodSync, existsSync, readdirSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { buildLibrary } from "./build-library.js";
import { LAMBDA_OPTIONS } from "./lambda-options.js";
import { COMMONJS_MODULE_URL, NODE_OPTIONS } from "./node-options.js";

const handlers = readdirSync("functions").filter((file) => /(^|-)lambda\.ts$/.test(file));
const workers = readdirSync("cli", { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith("-worker.ts"));
const pages = readdirSync("cli").filter((folder) => existsSync(`cli/${folder}/page.ts`));

rmSync("dist", { recursive: true, force: true });
await Promise.all([
  buildLibrary(),
  // One CommonJS file starts sooner than many modules, and a command's imports still run only when it does.
  build({
    ...NODE_OPTIONS,
    entryPoints: [
      { in: "cli/main.ts", out: "cli" },
      ...workers.map((file) => ({ in: `cli/${file}`, out: basename(file, ".ts") })),
    ],
    outdir: "dist",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    minifyWhitespace: true,
    define: COMMONJS_MODULE_URL.define,
    banner: { js: COMMONJS_MODULE_URL.banner },
  }),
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
chmodSync("dist/cli.cjs", 0o755);
