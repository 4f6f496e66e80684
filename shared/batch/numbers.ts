/** Over a buffer that can pass to another thread. TypeScript 5.6 cannot read the plain way to say so. */
export type OwnDoubles = ReturnType<Float64Array["slice"]>;

/** A list of numbers that grows outside the JavaScript heap, where the collector need not visit it. */
export class Numbers {
  length = 0;
  private room = new Float64Array(1024);

  push(value: number): void {
    if (this.length === this.room.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.room);
      this.room = larger;
    }
    this.room[this.length++] = value;
  }

  /** Shares the list's memory until it next grows. */
  get values(): OwnDoubles {
    return this.room.subarray(0, this.length);
  }
}

/** Gives each group's values, in the order they came. Groups are numbered from 0 to `count - 1`. */
export function byGroup(
  groups: Float64Array,
  count: number,
  valueAt: (at: number) => number,
): (group: number) => Float64Array {
  const starts = new Uint32Array(count + 1);
  for (let at = 0; at < groups.length; at++) starts[groups[at]! + 1]!++;
  for (let group = 0; group < count; group++) starts[group + 1]! += starts[group]!;
  const next = starts.slice();
  const values = new Float64Array(groups.length);
  for (let at = 0; at < groups.length; at++) values[next[groups[at]!]!++] = valueAt(at);
  return (group) => (group < count ? values.subarray(starts[group], starts[group + 1]) : values.subarray(0, 0));
}
