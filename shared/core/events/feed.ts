import { numericDigest } from "../base/hash.js";
import type { Result } from "../base/outputs.js";
import type { Arrival } from "./reading.js";

/** How a sealed window arrives downstream. Its order comes from the window, so it is the same on every run. */
export const feedArrival = ({ id, start }: Result, time: number, at: number): Arrival => ({
  source: id,
  sentAt: Date.parse(start),
  position: numericDigest(id),
  tie: 0,
  at,
  time,
});
