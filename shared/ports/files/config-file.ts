import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { compileFunction } from "node:vm";
import { ConfigError, messageOf } from "../../core/base/errors.js";
import { type IntervalFiles, inlineIntervals } from "../../core/config/interval-paths.js";
import { builtFile, requireDependency } from "./installation.js";
import { readIntervalFiles } from "./interval-file.js";

export { builtFile };

export interface LoadedConfig {
  /** Not yet checked. Interval files are read in. */
  config: unknown;
  /** A CommonJS module with no dependencies, whose default export is the config as written. */
  code: string;
  intervalFiles: IntervalFiles;
  /** The absolute paths of the config, all that it imports, and its interval files. */
  files: string[];
}

/** Not minified: stored state is matched by the text of functions, which must be the same wherever this is loaded. */
function bundle(file: string): Pick<LoadedConfig, "code" | "files"> {
  const esbuild = requireDependency<typeof import("esbuild")>("esbuild");
  const { outputFiles, metafile } = esbuild.buildSync({
    entryPoints: [file],
    absWorkingDir: dirname(file),
    alias: { "lull-sessions": builtFile("define.js") },
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node20",
    write: false,
    metafile: true,
    logLevel: "silent",
  });
  return {
    code: outputFiles[0]!.text,
    files: Object.keys(metafile.inputs).map((input) => resolve(dirname(file), input)),
  };
}

function wrapJson(file: string): Pick<LoadedConfig, "code" | "files"> {
  const json = readFileSync(file, "utf8").trim();
  return { code: `exports.default = JSON.parse(${JSON.stringify(json)});\n`, files: [file] };
}

function evaluate(code: string, file: string): unknown {
  const module = { exports: {} as { default?: unknown } };
  const body = compileFunction(code, ["module", "exports", "require", "__dirname"], { filename: file });
  body(module, module.exports, createRequire(file), dirname(file));
  return module.exports.default ?? module.exports;
}

export function loadConfig(path: string): LoadedConfig {
  const file = resolve(path);
  if (!existsSync(file)) throw new ConfigError(`There is no config file at ${path}.`, { code: "unreadable" });
  let source: ReturnType<typeof bundle>;
  let written: unknown;
  try {
    source = file.endsWith(".json") ? wrapJson(file) : bundle(file);
    written = evaluate(source.code, file);
  } catch (error) {
    throw new ConfigError(`${path} cannot be loaded: ${messageOf(error)}`, { code: "unreadable", cause: error });
  }
  const intervalFiles = readIntervalFiles(written, dirname(file));
  const files = [...source.files, ...Object.keys(intervalFiles).map((name) => resolve(dirname(file), name))];
  return { config: inlineIntervals(written, intervalFiles), code: source.code, intervalFiles, files };
}
