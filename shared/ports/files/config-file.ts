import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { compileFunction } from "node:vm";
import { ConfigError, messageOf } from "../../core/base/errors.js";
import { type IntervalFiles, inlineIntervals } from "../../core/config/interval-paths.js";
import { readIntervalFiles } from "./interval-file.js";

export interface LoadedConfig {
  /** Not yet checked. Interval files are read in. */
  config: unknown;
  /** A CommonJS module with no dependencies, whose default export is the config as written. */
  code: string;
  intervalFiles: IntervalFiles;
}

/** A file of this package's build, from the source tree and from the build alike. */
export function builtFile(name: string): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json"))) folder = dirname(folder);
  return join(folder, "dist", name);
}

/** Not minified: stored state is matched by the text of functions, which must be the same wherever this is loaded. */
function bundle(file: string): string {
  const esbuild: typeof import("esbuild") = createRequire(import.meta.url)("esbuild");
  const { outputFiles } = esbuild.buildSync({
    entryPoints: [file],
    absWorkingDir: dirname(file),
    alias: { "lull-sessions": builtFile("define.js") },
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node20",
    write: false,
    logLevel: "silent",
  });
  return outputFiles[0]!.text;
}

function evaluate(code: string, file: string): unknown {
  const module = { exports: {} as { default?: unknown } };
  const body = compileFunction(code, ["module", "exports", "require", "__dirname"], { filename: file });
  body(module, module.exports, createRequire(file), dirname(file));
  return module.exports.default ?? module.exports;
}

export function loadConfig(path: string): LoadedConfig {
  const file = resolve(path);
  if (!existsSync(file)) throw new ConfigError(`There is no config file at ${path}.`);
  let code: string;
  let written: unknown;
  try {
    const json = file.endsWith(".json") ? readFileSync(file, "utf8").trim() : undefined;
    code = json === undefined ? bundle(file) : `exports.default = JSON.parse(${JSON.stringify(json)});\n`;
    written = evaluate(code, file);
  } catch (error) {
    throw new ConfigError(`${path} cannot be loaded: ${messageOf(error)}`);
  }
  const intervalFiles = readIntervalFiles(written, dirname(file));
  return { config: inlineIntervals(written, intervalFiles), code, intervalFiles };
}
