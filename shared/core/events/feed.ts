import { numericDigest } from "../base/hash.js";
import type { Result } from "../base/outputs.js";
import type { Arrival } from "./reading.js";

/** How a sealed window arrives downstream. Its place among equal times comes from the window, so every run agrees. */
export const feedArrival = ({ id, start, backfill }: Result, time: number, at: number): Arrival => ({
  source: id,
  sentAt: Date.parse(start),
  position: numericDigest(id),
  tie: 0,
  at,
  time,
  isBackfill: backfill,
});
