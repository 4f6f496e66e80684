// How many keys a container takes into one slice of work: as many as fitted a slice's time lately, and at least one.
// Call `observe` after each slice has been delivered.

import { clamp } from "es-toolkit";
import { SLICE_TIME } from "../settings/durations.js";

/** Bounds the memory of the keys that are worked on together. */
const MOST_KEYS = 500;
/** Even a table with one write unit finishes so many in an invocation. */
const FIRST_KEYS = 10;

export class Pace {
  keys = FIRST_KEYS;

  observe(keysDone: number, elapsed: number): void {
    const fitting = Math.floor((SLICE_TIME * Math.max(1, keysDone)) / elapsed);
    // A quick slice says that at least so many fit. It may have been small only for lack of work.
    this.keys = clamp(elapsed > SLICE_TIME ? fitting : Math.max(fitting, this.keys), 1, MOST_KEYS);
  }
}
