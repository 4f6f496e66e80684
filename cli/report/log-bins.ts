import type { Bin } from "./data.js";

/** Wide enough for 1 ms and for 10,000 years, in seconds. */
const LOWEST = -10;
const HIGHEST = 40;

/**
 * Counts positive values in equal steps on a log scale. With wider steps for some values than for others, a chart
 * would show peaks that the data does not have.
 */
export class LogBins {
  private readonly counts: Float64Array;

  /** One step starts at `unit`. With one step to each doubling, none is skipped by values that are whole units. */
  constructor(
    private readonly unit: number,
    private readonly stepsPerDoubling = 1,
  ) {
    this.counts = new Float64Array((HIGHEST - LOWEST) * stepsPerDoubling);
  }

  add(value: number, count = 1): void {
    this.counts[Math.floor((Math.log2(value / this.unit) - LOWEST) * this.stepsPerDoubling)]! += count;
  }

  /** From the first step with a value to the last. */
  bins(): Bin[] {
    const edge = (at: number) => this.unit * 2 ** (at / this.stepsPerDoubling + LOWEST);
    const all = Array.from(this.counts, (count, at): Bin => [edge(at), edge(at + 1), count]);
    return all.slice(this.counts.findIndex(Boolean), this.counts.findLastIndex(Boolean) + 1);
  }
}
