import { chmodSync, readdirSync } from "node:fs";
import { basename } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { COMMONJS_MODULE_URL, NODE_OPTIONS } from "./node-options.js";

// One CommonJS file starts sooner than many modules, and a command's imports still run only when it does.
const COMMAND_OPTIONS = {
  ...NODE_OPTIONS,
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  format: "cjs",
  minifyWhitespace: true,
  define: COMMONJS_MODULE_URL.define,
  banner: { js: COMMONJS_MODULE_URL.banner },
} satisfies BuildOptions;

/** Leaves out the other commands and `--local`, for which `cli/launch.cts` loads the whole bundle. */
const onlyRunInMemory: Plugin = {
  name: "only-run-in-memory",
  setup: (bundle) =>
    bundle.onResolve({ filter: /\/commands\/|\/local-run\.js$/ }, ({ kind, path }) =>
      kind === "dynamic-import" && !path.endsWith("/run.js") ? { external: true } : undefined,
    ),
};

export async function buildCommand(): Promise<void> {
  const sources = readdirSync("cli", { recursive: true, encoding: "utf8" });
  const workers = sources.filter((file) => file.endsWith("-worker.ts"));
  await Promise.all([
    build({ entryPoints: ["cli/launch.cts"], outfile: "dist/cli.cjs" }),
    build({
      ...COMMAND_OPTIONS,
      entryPoints: [
        { in: "cli/main.ts", out: "commands" },
        ...workers.map((file) => ({ in: `cli/${file}`, out: basename(file, ".ts") })),
      ],
    }),
    build({
      ...COMMAND_OPTIONS,
      entryPoints: [{ in: "cli/main.ts", out: "run-in-memory" }],
      minify: true,
      plugins: [onlyRunInMemory],
    }),
  ]);
  chmodSync("dist/cli.cjs", 0o755);
}
