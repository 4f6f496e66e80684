import { START_OF_TIME } from "../base/limits.js";
import type { Definition } from "../config/plan.js";
import type { WatermarkSpec } from "../config/schema.js";

/** The newest event time a pipeline has seen, and the clock when it last saw any event. */
export interface Sighting {
  newest: number;
  at: number;
}

/** The watermark once the input is processed up to `clock`. It keeps 1 ms back for events exactly `delay` late. */
export function generatedWatermark(spec: WatermarkSpec, clock: number, seen: Sighting | undefined): number {
  if (spec.type === "clock") return clock - spec.delay - 1;
  if (spec.type === "manual" || !seen) return START_OF_TIME;
  const idleFor = Math.max(0, clock - seen.at - spec.idle);
  return Math.min(seen.newest + idleFor, clock) - spec.delay - 1;
}

/** A chained pipeline's watermark, once all that its upstream had due by `delivered` has reached it. */
export function chainedWatermark(
  delivered: number,
  upstream: Pick<Definition, "allowedLateness">,
  downstream: Pick<Definition, "type">,
): number {
  // A session that ends exactly here could still be touched by the next upstream window.
  return delivered - upstream.allowedLateness - (downstream.type === "session" ? 1 : 0);
}
