import { formatDuration } from "../config/duration.js";
import type { WindowSpec } from "../config/schema.js";
import { ConfigError } from "../errors.js";
import { conditionTest } from "../events/field.js";
import type { Assigner } from "./assigner.js";

/** Tells starts from stops. They wait as instants until `machine/pairs.ts` matches them. */
export function pairWindows(spec: WindowSpec<"pair">, path: string): Assigner {
  if (spec.minDuration > spec.maxDuration) {
    const [min, max] = [spec.minDuration, spec.maxDuration].map(formatDuration);
    throw new ConfigError(`${path}.minDuration is "${min}"; expected at most maxDuration, ${max}.`);
  }
  const isStart = conditionTest(spec.start, `${path}.start`);
  const isStop = conditionTest(spec.stop, `${path}.stop`);
  return {
    ignores: (event) => !isStart(event) && !isStop(event),
    assign: (time, event) => [{ start: time, end: time, role: isStart(event) ? "start" : "stop" }],
  };
}
