import * as v from "valibot";
import type { Duration } from "../base/duration.js";
import { type Checked, duration, positiveDuration } from "../base/options.js";
import { type Assigner, anywhereWithin, floorTo } from "./assigner.js";
import { type WindowTypes, windowKind } from "./kind.js";

interface TumblingOptions {
  /** Windows of one size, back to back. */
  readonly type: "tumbling";
  /** How long each window is. */
  readonly size: Duration;
  /**
   * Shifts the windows, which otherwise start at multiples of `size` since the epoch.
   * @default "0s"
   */
  readonly offset?: Duration;
}

interface TumblingTypes extends WindowTypes {
  options: TumblingOptions;
}

const schema = { size: positiveDuration, offset: v.optional(duration, "0s") };

export const tumbling = windowKind<TumblingTypes>()({ schema, create });

function create({ size, offset }: Checked<typeof schema>): Assigner {
  return {
    furthestBack: anywhereWithin(size),
    assign(time) {
      const start = floorTo(time - offset, size) + offset;
      return [{ start, end: start + size }];
    },
  };
}
