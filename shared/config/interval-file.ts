import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { ConfigError, messageOf, quote } from "../errors.js";
import { isRecord, parseJson } from "../events/json.js";

/** Lists of intervals, by the path that a config gives for them. */
export type IntervalFiles = Record<string, unknown>;

function parseIntervals(text: string): unknown {
  if (text.startsWith("[")) return parseJson(text);
  if (text.startsWith("{"))
    return text
      .split("\n")
      .filter((line) => line.trim())
      .map(parseJson);
  const papa: typeof import("papaparse") = createRequire(import.meta.url)("papaparse");
  const transformHeader = (name: string) => name.trim().toLowerCase();
  return papa.parse(text, { header: true, skipEmptyLines: "greedy", transformHeader }).data;
}

function intervalPaths(config: unknown): [pipeline: string, path: string][] {
  const pipelines = isRecord(config) && isRecord(config.pipelines) ? Object.entries(config.pipelines) : [];
  return pipelines.flatMap(([name, pipeline]) => {
    const path = isRecord(pipeline) && isRecord(pipeline.window) && pipeline.window.intervals;
    return typeof path === "string" ? [[name, path]] : [];
  });
}

/** Reads the JSON, JSON Lines or CSV files that a config names, relative to `folder`. */
export function readIntervalFiles(config: unknown, folder: string): IntervalFiles {
  const entries = intervalPaths(config).map(([name, path]) => {
    try {
      return [path, parseIntervals(readFileSync(resolve(folder, path), "utf8").trim())];
    } catch (error) {
      throw new ConfigError(
        `pipelines.${name}.window.intervals is ${quote(path)}, which cannot be read: ${messageOf(error)}`,
      );
    }
  });
  return Object.fromEntries(entries);
}

/** The config, with each file's intervals in place of its path. */
export function inlineIntervals(config: unknown, files: IntervalFiles): unknown {
  return intervalPaths(config).reduce((inlined, [name, path]) => {
    const { pipelines } = inlined as { pipelines: Record<string, { window: object }> };
    const pipeline = { ...pipelines[name], window: { ...pipelines[name]!.window, intervals: files[path] } };
    return { ...(inlined as object), pipelines: { ...pipelines, [name]: pipeline } };
  }, config);
}

export const withIntervalFiles = (config: unknown, folder = "."): unknown =>
  inlineIntervals(config, readIntervalFiles(config, folder));
