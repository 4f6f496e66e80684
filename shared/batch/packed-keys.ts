import type { Key } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import type { KeyState } from "../core/machine/state.js";
import { emptyWindow } from "../core/machine/window.js";
import { type Packed, Packer, Unpacker } from "./packing.js";

// At the end of a whole input, keys can pass to another thread to be finished there. None of their windows has had a
// result, so all that is not packed here is as in an empty window.

const isCheap = (state: unknown): boolean =>
  typeof state === "number" || state === null || (Array.isArray(state) && state.length === 2 && state.every(isCheap));

/** Copying a fragment, or an aggregate's state that is more than a few numbers, takes longer than finishing it. */
export const isWorthPacking = ({ windows }: KeyState): boolean =>
  windows.every(({ fragment, endpoint, values }) => !fragment && !endpoint && values.every(isCheap));

export function packKeys(keys: KeyState[]): Packed {
  const packer = new Packer();
  for (const { key, windows } of keys) {
    packer.value(key);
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

export function* unpackKeys(packed: Packed, pipeline: Pipeline): Generator<KeyState> {
  for (const from = new Unpacker(packed); !from.isDone; ) {
    const state: KeyState = { key: from.value() as Key, windows: [] };
    for (let left = from.number(); left > 0; left--) {
      const span = { start: from.number(), end: from.number(), interval: from.value() as string | undefined };
      const window = emptyWindow(pipeline, span, from.number());
      window.last = from.number();
      window.count = from.number();
      window.pending = window.count;
      window.since = from.number();
      window.values = from.values(window.values.length);
      state.windows.push(window);
    }
    yield state;
  }
}
