// The windows of a whole input as numbers, which take a sixth of the memory, and pass quickly to another thread. None
// of them has had a result, so all that is not packed here is as in an empty window.

import { sumBy } from "es-toolkit";
import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import type { KeyState, Window } from "../core/machine/state.js";
import { emptyWindow } from "../core/machine/window.js";
import { type Packed, Packer, Unpacker } from "./packing.js";

const isCheap = (state: unknown): boolean =>
  typeof state === "number" || state === null || (Array.isArray(state) && state.length === 2 && state.every(isCheap));

/** Copying a fragment, or an aggregate's state that is more than a few numbers, takes longer than finishing it. */
const isCheapWindow = ({ fragment, endpoint, values }: Window): boolean =>
  !fragment && !endpoint && values.every(isCheap);

export const windowsIn = (states: KeyState[]): number => sumBy(states, ({ windows }) => windows.length);

export const isWorthPacking = (states: KeyState[], mostWindows: number): boolean =>
  windowsIn(states) <= mostWindows && states.every(({ windows }) => windows.every(isCheapWindow));

/** Shared, so that its room grows only once. */
const packer = new Packer();

export function packWindows(states: KeyState[]): Packed {
  for (const { windows } of states) {
    packer.number(windows.length);
    for (const { start, end, interval, first, last, count, since, values } of windows) {
      packer.number(start);
      packer.number(end);
      packer.value(interval);
      packer.number(first);
      packer.number(last);
      packer.number(count);
      packer.number(since);
      for (const value of values) packer.value(value);
    }
  }
  return packer.take();
}

/** Keys after those that were packed get no windows. */
export function unpackWindows(keys: Key[], packed: Packed, pipeline: Pipeline): KeyState[] {
  const from = new Unpacker(packed);
  const states: KeyState[] = [];
  for (const key of keys) {
    const windows: Window[] = [];
    for (let left = from.isDone ? 0 : from.number(); left > 0; left--) {
      const span = { start: from.number(), end: from.number(), interval: from.value() as string | undefined };
      const window = emptyWindow(pipeline, span, from.number());
      window.last = from.number();
      window.count = from.number();
      window.pending = window.count;
      window.since = from.number();
      for (let at = 0; at < window.values.length; at++) window.values[at] = from.value();
      windows.push(window);
    }
    states.push({ key, windows });
  }
  return states;
}
