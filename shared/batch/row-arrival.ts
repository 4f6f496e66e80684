import type { Arrival } from "../core/events/reading.js";

/** In a file, equal times keep the order of their rows. */
export const rowArrival = (position: number, at: number, line?: number): Arrival => ({
  source: "",
  sentAt: 0,
  position,
  tie: 0,
  at,
  line,
});
