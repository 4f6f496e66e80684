import { sumBy } from "es-toolkit";
import type { OpenWindow } from "../../shared/client/inspect.js";
import type { Key, Result } from "../../shared/core/base/outputs.js";
import { extentOf, type Reported, standingWindows, type WindowRules } from "../pages/standing-windows.js";
import { clipped } from "../pages/words.js";
import type { Bar, PipelineState } from "./state.js";

const LONGEST_VALUES = 1000;

export const keyId = (key: Key): string => JSON.stringify(key);

export function barOf(window: Result | OpenWindow, state: Bar["state"]): Bar {
  const values = Object.keys(window.values).length > 0 ? clipped(JSON.stringify(window.values), LONGEST_VALUES) : "";
  return { ...extentOf({ final: false, ...window }), state, values };
}

interface KeyResults {
  key: Key;
  results: (Bar & Reported)[];
  /** Worked out when next asked for. */
  standing?: { windows: Bar[]; events: number };
}

/** Every result of one pipeline, and the windows that they leave standing. */
export class PipelineResults {
  /** The key with the newest result is last. */
  private readonly byKey = new Map<string, KeyResults>();

  constructor(public rules: WindowRules) {}

  add({ key, id, replaces }: Result, bar: Bar): void {
    const results = this.byKey.get(keyId(key))?.results ?? [];
    results.push({ ...bar, id, replaces });
    this.byKey.delete(keyId(key));
    this.byKey.set(keyId(key), { key, results });
  }

  /** The key with the newest result is first. */
  get keys(): Key[] {
    return Array.from(this.byKey.values(), ({ key }) => key).reverse();
  }

  get totals(): PipelineState["reported"] {
    const all = Array.from(this.byKey.values(), (own) => this.standingOf(own));
    return {
      windows: sumBy(all, ({ windows }) => windows.length),
      keys: all.length,
      events: sumBy(all, ({ events }) => events),
    };
  }

  windowsOf(key: Key): Bar[] {
    const own = this.byKey.get(keyId(key));
    return own ? this.standingOf(own).windows : [];
  }

  private standingOf(own: KeyResults) {
    if (!own.standing) {
      const windows = standingWindows(own.results, this.rules);
      own.standing = { windows, events: sumBy(windows, ({ count }) => count) };
    }
    return own.standing;
  }
}
