import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import type { KeyState } from "../core/machine/state.js";
import { groupOf, KEYS_PER_GROUP, placeInGroup } from "./key-groups.js";
import { rowEnd } from "./packed-readings.js";
import { isWorthPacking, packWindows, unpackWindows, windowsIn } from "./packed-windows.js";
import { NOTHING, type Packed } from "./packing.js";
import type { WindowPages } from "./window-pages.js";

export interface HeldKey extends KeyState {
  /** Once it has many windows. `windows` is then the page last worked on. */
  pages?: WindowPages;
}

/** The state of each key of a whole input. A group of keys is either open, as objects, or packed. */
export class HeldKeys {
  /** Never read. It keeps the compiler from dropping `prefetch`. */
  prefetched = 0;
  /** By group. One that is in neither list has no windows. */
  private readonly open: (HeldKey[] | undefined)[] = [];
  private readonly packed: (Packed | undefined)[] = [];

  /** `keys` is by number, and grows. */
  constructor(
    private readonly pipeline: Pipeline,
    private readonly keys: Key[],
  ) {}

  get(number: number): HeldKey {
    const group = groupOf(number);
    return this.open[group]?.[placeInGroup(number)] ?? this.opened(group)[placeInGroup(number)]!;
  }

  /** Reads the windows that the rows will change. In a loop this short, the processor waits for many at once. */
  prefetch({ numbers }: Packed): void {
    let sum = 0;
    for (let at = 0; at < numbers.length; at = rowEnd(numbers, at, this.pipeline)) {
      const number = numbers[at]! | 0;
      const windows = this.open[groupOf(number)]?.[placeInGroup(number)]?.windows;
      if (!windows?.length) continue;
      const { start, end, first, last, values } = windows[windows.length - 1]!;
      sum += start + end + first + last + (values.length > 0 && values[0] ? 1 : 0);
    }
    this.prefetched = sum;
  }

  /** Packs a group until it is next needed, if that is worth its time. Gives how many windows it packed. */
  putAway(group: number, mostWindows: number): number {
    const states = this.opened(group);
    if (states.some(({ pages }) => pages) || !isWorthPacking(states, mostWindows)) return 0;
    [this.open[group], this.packed[group]] = [undefined, packWindows(states)];
    return windowsIn(states);
  }

  /** Gives up a group's keys. */
  take(group: number): KeyState[] {
    const states = this.opened(group);
    this.open[group] = undefined;
    for (const state of states) if (state.pages) state.windows = state.pages.all();
    return states;
  }

  /** With a state for each key that the group has by now. */
  private opened(group: number): HeldKey[] {
    const first = group * KEYS_PER_GROUP;
    const states =
      this.open[group] ??
      unpackWindows(this.keys.slice(first, first + KEYS_PER_GROUP), this.packed[group] ?? NOTHING, this.pipeline);
    [this.open[group], this.packed[group]] = [states, undefined];
    while (states.length < Math.min(KEYS_PER_GROUP, this.keys.length - first))
      states.push({ key: this.keys[first + states.length] as Key, windows: [] });
    return states;
  }
}
