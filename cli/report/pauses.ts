import { parseDuration, SECOND } from "../../shared/core/base/duration.js";
import type { WindowSpec } from "../../shared/core/windows/index.js";
import type { Pauses } from "./data.js";
import { LogBins } from "./log-bins.js";
import { findValley } from "./valley.js";

const ROUND_GAPS = "10ms 100ms 500ms 1s 2s 5s 10s 20s 30s 1m 2m 5m 10m 15m 20m 30m 45m 1h 2h 4h 8h 12h 1d 2d 7d 30d"
  .split(" ")
  .map((text) => parseDuration(text)!);

const FINE_STEPS = 8;

/** A fixed gap gives one session per key, and one more for each pause that it does not bridge. Sorts the times. */
export function pausesOf(timesByKey: Iterable<Float64Array>, window: WindowSpec<"session">): Pauses {
  const { type, gap, touching, ...otherOptions } = window;
  const gaps = [...new Set([...ROUND_GAPS, gap])].sort((a, b) => a - b);
  const longestBridged = Float64Array.from(gaps, (candidate) => (touching === "merge" ? candidate : candidate - 1));
  const firstBridging = new Float64Array(gaps.length + 1);
  const fine = new LogBins(SECOND, FINE_STEPS);
  let [sessions, instant] = [0, 0];
  for (const times of timesByKey) {
    times.sort();
    sessions += times.length;
    for (let at = 1; at < times.length; at++) {
      const pause = times[at]! - times[at - 1]!;
      let candidate = 0;
      while (candidate < gaps.length && pause > longestBridged[candidate]!) candidate++;
      firstBridging[candidate]!++;
      if (pause === 0) instant++;
      else fine.add(pause);
    }
  }
  const candidates = gaps.map((candidate, at) => {
    sessions -= firstBridging[at]!;
    return { gap: candidate, sessions };
  });
  const coarse = new LogBins(SECOND);
  for (const [from, to, count] of fine.bins()) coarse.add((from + to) / 2, count);
  return {
    gap,
    isGapAlone: Object.values(otherOptions).every((option) => option === undefined),
    bins: coarse.bins(),
    instant,
    candidates,
    valley: findValley(fine.bins(), ROUND_GAPS),
  };
}
