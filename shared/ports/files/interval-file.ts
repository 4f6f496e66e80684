import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { ConfigError, messageOf, quote } from "../../core/base/errors.js";
import { type IntervalFiles, inlineIntervals, intervalPaths } from "../../core/config/interval-paths.js";
import { parseJson } from "../../core/events/json.js";
import { requireDependency } from "./installation.js";

function parseIntervals(text: string): unknown {
  if (text.startsWith("[")) return parseJson(text);
  if (text.startsWith("{"))
    return text
      .split("\n")
      .filter((line) => line.trim())
      .map(parseJson);
  const papa = requireDependency<typeof import("papaparse")>("papaparse");
  const transformHeader = (name: string) => name.trim().toLowerCase();
  return papa.parse(text, { header: true, skipEmptyLines: "greedy", transformHeader }).data;
}

/** Reads the JSON, JSON Lines or CSV files that a config names, relative to `folder`. */
export function readIntervalFiles(config: unknown, folder: string): IntervalFiles {
  const entries = intervalPaths(config).map(([name, path]) => {
    try {
      return [path, parseIntervals(readFileSync(resolve(folder, path), "utf8").trim())];
    } catch (error) {
      throw ConfigError.at(
        `pipelines.${name}.window.intervals`,
        "unreadable",
        `is ${quote(path)}, which cannot be read: ${messageOf(error)}`,
      );
    }
  });
  return Object.fromEntries(entries);
}

export const withIntervalFiles = (config: unknown, folder = "."): unknown =>
  inlineIntervals(config, readIntervalFiles(config, folder));
