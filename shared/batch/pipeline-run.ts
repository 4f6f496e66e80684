import type { Reading } from "../core/events/reading.js";

/** One pipeline's keys as live objects: the state machine with no table behind it. */
export interface PipelineRun {
  add(reading: Reading): void;
  /** Seals everything. It pauses after each key, so that the caller can pass that key's results on. */
  finish(clock: number): Generator<void>;
}

/** Told each event that a pipeline takes. Keys are numbered from 0, in the order in which they first come. */
export type Taken = (reading: Reading, keyNumber: number) => void;
