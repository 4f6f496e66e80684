import type { OpenWindow } from "../../shared/client/inspect.js";
import type { Reject, Result } from "../../shared/core/base/outputs.js";

export type Happening = { result: Result } | { reject: Reject } | { note: string };

/** A happening, numbered in order, and the clock when it came. */
export type Entry = Happening & { number: number; at: number };

export interface PipelineState {
  name: string;
  /** Its window, in a few words. */
  about: string;
  /** Null before the first, and "end" once it has passed everything. */
  watermark: number | "end" | null;
}

/** All that the live page shows. */
export interface LiveState {
  now: number;
  watermarkType: "clock" | "event" | "manual";
  /** What moves the watermark, in a sentence. */
  watermarkNote: string;
  pipelines: PipelineState[];
  open: OpenWindow[];
  hasMoreKeys: boolean;
  /** The newest, oldest first. */
  entries: Entry[];
  /** What is wrong with the config on disk. */
  problem?: string;
  sampleEvent: string;
}
