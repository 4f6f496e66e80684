import type { Duration } from "../base/duration.js";
import { formatDuration } from "../base/duration.js";
import { ConfigError, Refusal } from "../base/errors.js";
import { type Checked, positiveDuration } from "../base/options.js";
import { isoTime } from "../events/iso-time.js";
import { type Assigner, anywhereWithin, floorTo } from "./assigner.js";
import { type WindowContext, type WindowTypes, windowKind } from "./kind.js";

interface SlidingOptions {
  /** Windows of one size that overlap. */
  readonly type: "sliding";
  /** How long each window is. */
  readonly size: Duration;
  /** How often a window starts. */
  readonly every: Duration;
}

interface SlidingTypes extends WindowTypes {
  options: SlidingOptions;
}

const schema = { size: positiveDuration, every: positiveDuration };

export const sliding = windowKind<SlidingTypes>()({ schema, create });

const MAX_WINDOWS_PER_EVENT = 10_000;

function create({ size, every }: Checked<typeof schema>, { path }: WindowContext): Assigner {
  if (size / every > MAX_WINDOWS_PER_EVENT) {
    const least = `a ${MAX_WINDOWS_PER_EVENT}th of size or more, as each event updates size / every windows`;
    throw ConfigError.at(`${path}.every`, "bad_value", `is "${formatDuration(every)}"; expected ${least}.`);
  }
  return {
    furthestBack: anywhereWithin(size),
    assign(time) {
      const start = floorTo(time - size, every) + every;
      const times = Math.floor((time - start) / every) + 1;
      if (times > 0) return [{ start, end: start + size, repeat: { times, every } }];
      throw new Refusal("no_window", `${isoTime(time)} falls between two windows, as "every" is longer than "size".`);
    },
  };
}
