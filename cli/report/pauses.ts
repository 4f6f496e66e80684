import { bisect } from "../../shared/core/base/collections.js";
import { formatDuration, parseDuration } from "../../shared/core/base/duration.js";
import type { WindowSpec } from "../../shared/core/windows/index.js";
import type { Pauses } from "./data.js";

export const DURATION_STEPS = "1s 2s 5s 10s 20s 30s 1m 2m 5m 10m 15m 20m 30m 45m 1h 2h 4h 8h 12h 1d 2d 7d"
  .split(" ")
  .map((text) => parseDuration(text)!);

/** A fixed gap gives one session per key, and one more for each pause that it does not bridge. */
export function pausesOf(timesByKey: Iterable<number[]>, { gap, touching }: WindowSpec<"session">): Pauses {
  const gaps = [...new Set([...DURATION_STEPS, gap])].sort((a, b) => a - b);
  const counts = new Array<number>(gaps.length + 1).fill(0);
  let sessions = 0;
  for (const times of timesByKey) {
    times.sort((a, b) => a - b);
    sessions += times.length;
    for (let at = 1; at < times.length; at++) {
      const pause = times[at]! - times[at - 1]!;
      counts[bisect(gaps, (candidate) => (touching === "merge" ? pause <= candidate : pause < candidate))]!++;
    }
  }
  const candidates = gaps.map((candidate, at) => {
    sessions -= counts[at]!;
    return { gap: formatDuration(candidate), pauses: counts[at]!, sessions };
  });
  return { gap: formatDuration(gap), candidates, longer: counts.at(-1)! };
}
