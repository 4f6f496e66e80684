import { formatDuration } from "../config/duration.js";
import type { WindowSpec } from "../config/schema.js";
import { ConfigError, Refusal } from "../errors.js";
import { isoTime } from "../events/iso-time.js";
import { type Assigner, floorTo, type Span } from "./assigner.js";

const MAX_WINDOWS_PER_EVENT = 10_000;

export function slidingWindows({ size, every }: WindowSpec<"sliding">, path: string): Assigner {
  if (size / every > MAX_WINDOWS_PER_EVENT) {
    const least = `a ${MAX_WINDOWS_PER_EVENT}th of size or more, as each event updates size / every windows`;
    throw new ConfigError(`${path}.every is "${formatDuration(every)}"; expected ${least}.`);
  }
  return {
    assign(time) {
      const spans: Span[] = [];
      for (let start = floorTo(time - size, every) + every; start <= time; start += every) {
        spans.push({ start, end: start + size });
      }
      if (spans.length > 0) return spans;
      throw new Refusal("no_window", `${isoTime(time)} falls between two windows, as "every" is longer than "size".`);
    },
  };
}
