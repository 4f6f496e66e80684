import { DAY } from "../../shared/core/base/duration.js";
import type { Strays } from "./data.js";
import type { WindowColumns } from "./timeline.js";

/** The bulk of the windows is all but this share at either end... */
const OUTER_SHARE = 0.2;
/** ...and a stray lies further from it than this many times its length, which counts as a day at least. */
const LENGTHS_AWAY = 10;

/** Sets apart windows far from the rest in time, such as that of a row whose time was never set. */
export function withoutStrays(windows: WindowColumns): { near: WindowColumns; strays?: Strays } {
  const { keys, firsts, durations, counts } = windows;
  const sorted = firsts.toSorted();
  const outer = Math.min(Math.ceil(sorted.length * OUTER_SHARE), Math.floor((sorted.length - 1) / 2));
  const [from, to] = [sorted[outer]!, sorted.at(-1 - outer)!];
  const margin = LENGTHS_AWAY * Math.max(to - from, DAY);
  const isNear = (time: number) => time >= from - margin && time <= to + margin;
  const far = sorted.filter((time) => !isNear(time));
  if (far.length === 0) return { near: windows };
  const kept = (column: Float64Array) => column.filter((_, at) => isNear(firsts[at]!));
  return {
    near: { keys: kept(keys), firsts: kept(firsts), durations: kept(durations), counts: kept(counts) },
    strays: { count: far.length, first: far[0]!, last: far.at(-1)! },
  };
}
