import { isRecord } from "../events/json.js";

/** Lists of intervals, by the path that a config gives for them. */
export type IntervalFiles = Record<string, unknown>;

export function intervalPaths(config: unknown): [pipeline: string, path: string][] {
  const pipelines = isRecord(config) && isRecord(config.pipelines) ? Object.entries(config.pipelines) : [];
  return pipelines.flatMap(([name, pipeline]) => {
    const path = isRecord(pipeline) && isRecord(pipeline.window) && pipeline.window.intervals;
    return typeof path === "string" ? [[name, path]] : [];
  });
}

/** The config, with each file's intervals in place of its path. */
export function inlineIntervals(config: unknown, files: IntervalFiles): unknown {
  return intervalPaths(config).reduce((inlined, [name, path]) => {
    const { pipelines } = inlined as { pipelines: Record<string, { window: object }> };
    const pipeline = { ...pipelines[name], window: { ...pipelines[name]?.window, intervals: files[path] } };
    return { ...(inlined as object), pipelines: { ...pipelines, [name]: pipeline } };
  }, config);
}
