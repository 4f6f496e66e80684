import { MINUTE } from "../core/base/duration.js";
import { ConfigError } from "../core/base/errors.js";
import { type Plan, planOf } from "../core/config/plan.js";
import { type ConfigSpec, parseConfig, type WatermarkSpec } from "../core/config/schema.js";

/** Takes the whole input as on time: no watermark until the end, and one final result per window. */
export function wholeInputPlan(config: unknown): Plan {
  const pipelines = Object.entries(specForFiles(config).pipelines).map(([name, spec]) => [
    name,
    { ...spec, early: undefined, late: undefined },
  ]);
  return planOf({ watermark: { type: "manual" }, pipelines: Object.fromEntries(pipelines) });
}

/** Follows an `event` watermark, with the config's settings where it has them. */
export function streamPlan(config: unknown, delay?: number): Plan {
  const { watermark, pipelines } = specForFiles(config);
  const defaults = { delay: MINUTE, maxFuture: 60 * MINUTE, idle: 5 * MINUTE };
  const event: WatermarkSpec = { ...defaults, ...watermark, type: "event", ...(delay === undefined ? {} : { delay }) };
  return planOf({ watermark: event, pipelines });
}

function specForFiles(config: unknown): ConfigSpec {
  const spec = parseConfig(config);
  // A config that could not be deployed is refused here too, even for options that a file has no use for.
  for (const { name, spec: pipeline } of planOf(spec).roots) {
    if (pipeline.time === undefined) {
      throw ConfigError.at(
        `pipelines.${name}.time`,
        "missing_option",
        `is missing; a file has no arrival times, so it is required.`,
      );
    }
  }
  return spec;
}
