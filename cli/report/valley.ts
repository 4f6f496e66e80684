import { minBy, sumBy } from "es-toolkit";
import { maxOf } from "../../shared/core/base/collections.js";
import { HOUR, MINUTE } from "../../shared/core/base/duration.js";
import type { Bin, Valley } from "./data.js";

/** In doublings. It hides the steps of a coarse clock, whose shortest pauses are 1 and 2 ticks. */
const BLUR = 0.75;
/** A valley is at most this high, as a share of the lower of its two hills... */
const HIGHEST_FLOOR = 0.75;
/** ...is this many standard errors below it... */
const LEAST_CERTAINTY = 2;
/** ...and has at least this share of the pauses on each side. */
const LEAST_SIDE = 0.01;
/** The floor is what lies within this share of the valley's depth from its lowest point. */
const FLOOR_DEPTH = 0.1;

/** A valley below these parts a page from its images, and one above parts days from weeks. */
const isUsualGap = (length: number) => length >= MINUTE && length <= 12 * HOUR;

/** The valley in a fine histogram of pauses, if it has one, with the round gap nearest to the middle of its floor. */
export function findValley(bins: Bin[], roundGaps: number[]): Valley | undefined {
  const total = sumBy(bins, ([, , count]) => count);
  const lengths = bins.map(([from, to]) => Math.sqrt(from * to));
  const doublings = (a: number, b: number) => Math.abs(Math.log2(a / b));
  const heights = lengths.map((length) =>
    sumBy(bins, ([, , count], at) => count * Math.exp(-0.5 * (doublings(length, lengths[at]!) / BLUR) ** 2)),
  );
  const highest = (some: number[]) => maxOf(some, (height) => height);

  let shorter = 0;
  const dips = heights.flatMap((height, at) => {
    shorter += bins[at]![2];
    const hill = Math.min(highest(heights.slice(0, at)), highest(heights.slice(at + 1)));
    const isDip =
      height <= heights[at - 1]! &&
      height <= heights[at + 1]! &&
      height <= HIGHEST_FLOOR * hill &&
      hill - height >= LEAST_CERTAINTY * Math.sqrt(hill + height) &&
      Math.min(shorter, total - shorter) >= LEAST_SIDE * total;
    return isDip ? [{ at, depth: hill - height }] : [];
  });
  const floors = dips.map(({ at, depth }) => {
    const isFloor = (other: number) => heights[other]! <= heights[at]! + FLOOR_DEPTH * depth;
    let [first, last] = [at, at];
    while (isFloor(first - 1)) first--;
    while (isFloor(last + 1)) last++;
    return { from: bins[first]![0], to: bins[last]![1], depth };
  });
  const usual = floors.filter(({ from, to }) => isUsualGap(Math.sqrt(from * to)));
  const floor = minBy(usual.length > 0 ? usual : floors, ({ depth }) => -depth);
  if (!floor) return undefined;
  const { from, to } = floor;
  const rounded = (length: number) => minBy(roundGaps, (round) => doublings(round, length))!;
  return { from: rounded(from), to: rounded(to), gap: rounded(Math.sqrt(from * to)) };
}
