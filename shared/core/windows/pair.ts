import * as v from "valibot";
import type { Duration } from "../base/duration.js";
import { formatDuration } from "../base/duration.js";
import { ConfigError } from "../base/errors.js";
import { type Checked, duration } from "../base/options.js";
import { condition, conditionTest } from "../events/condition.js";
import type { Condition } from "../events/field-types.js";
import type { Assigner } from "./assigner.js";
import { type WindowContext, type WindowTypes, windowKind } from "./kind.js";

interface PairOptions<Event> {
  /** A start and its stop make one result. */
  readonly type: "pair";
  /** Which events are starts. */
  readonly start: Condition<Event>;
  /** Which events are stops. */
  readonly stop: Condition<Event>;
  /**
   * A shorter pair is skipped and counted.
   * @default "0s"
   */
  readonly minDuration?: Duration;
  /**
   * How long a start waits for its stop.
   * @default "24h"
   */
  readonly maxDuration?: Duration;
}

interface PairTypes extends WindowTypes {
  options: PairOptions<this["event"]>;
}

const schema = {
  start: condition,
  stop: condition,
  minDuration: v.optional(duration, "0s"),
  maxDuration: v.optional(duration, "24h"),
};

export const pair = windowKind<PairTypes>()({
  schema,
  reads: { start: "condition", stop: "condition" },
  isEndInclusive: true,
  create,
});

/** Tells starts from stops. They wait as instants until `machine/pairs.ts` matches them. */
function create(spec: Checked<typeof schema>, { path }: WindowContext): Assigner {
  if (spec.minDuration > spec.maxDuration) {
    const [min, max] = [spec.minDuration, spec.maxDuration].map(formatDuration);
    throw ConfigError.at(`${path}.minDuration`, "conflict", `is "${min}"; expected at most maxDuration, ${max}.`);
  }
  const isStart = conditionTest(spec.start, `${path}.start`);
  const isStop = conditionTest(spec.stop, `${path}.stop`);
  return {
    furthestBack: { first: spec.maxDuration, last: 0 },
    ignores: (event) => !isStart(event) && !isStop(event),
    assign: (time, event) => [{ start: time, end: time, role: isStart(event) ? "start" : "stop" }],
  };
}
