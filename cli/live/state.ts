import type { Timing } from "../../shared/core/base/outputs.js";
import type { Extent } from "../pages/standing-windows.js";
import type { Totals } from "../pages/totals.js";

// All that the live page shows. Users' text is clipped, so its size does not grow with the input.

export interface Bar extends Extent {
  state: "open" | "complete" | "sealed";
  /** As JSON, or empty if there are none. */
  values: string;
}

/** One key of one pipeline. */
export interface Row {
  id: string;
  key: string;
  /** Short, and unlike that of any other row. */
  label: string;
  windows: number;
  /** The latest of its windows, by their ends. */
  bars: Bar[];
}

export interface PipelineState {
  name: string;
  /** Its window, in a few words. */
  about: string;
  noun: "session" | "window";
  isDiscarding: boolean;
  /** Null before the first, and "end" once it has passed everything. */
  watermark: number | "end" | null;
  /** What the results so far add up to, once those that were replaced are left out. */
  reported: { windows: number; keys: number; events: number };
  /** Keys with a window, whether open or reported. */
  keys: number;
  /** Those of them that the search finds. */
  found: number;
  rows: Row[];
}

/** Numbered in order, with the clock when it came. */
export interface Entry {
  number: number;
  at: number;
}

export interface ResultEntry extends Entry {
  pipeline: string;
  key: string;
  timing: Timing;
  bar: Bar;
}

export interface RejectEntry extends Entry {
  pipeline: string | null;
  reason: string;
  detail: string;
  event: string;
}

export interface NoteEntry extends Entry {
  text: string;
}

/** The newest entries of a kind, newest first, and how many there have been. */
export interface Latest<Kind> {
  entries: Kind[];
  total: number;
}

export interface LiveState {
  /** When the stack was started or last reset. */
  since: number;
  now: number;
  watermarkType: "clock" | "event" | "manual";
  /** What moves the watermark, in a sentence. */
  watermarkNote: string;
  totals: Totals;
  /** The text that keys were searched for. */
  search: string;
  pipelines: PipelineState[];
  results: Latest<ResultEntry>;
  rejects: Latest<RejectEntry>;
  notes: Latest<NoteEntry>;
  /** What is wrong with the config on disk. */
  problem?: string;
  /** False under `--no-handlers`, where this process sees no event and no result. */
  runsHandlers: boolean;
  sample: { text: string; isAccepted: boolean };
}
