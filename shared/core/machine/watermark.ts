// Where a pipeline's watermark may stand. These values can fall, so the caller must keep the highest that it has used.

import { START_OF_TIME } from "../base/limits.js";
import type { Result } from "../base/outputs.js";
import type { StoredDefinition } from "../config/plan.js";
import type { WatermarkSpec } from "../config/schema.js";

/** The newest event time a pipeline has seen, and the clock when it last saw any event. */
export interface NewestEventTime {
  newest: number;
  at: number;
}

/** The watermark once the input is processed up to `clock`. It keeps 1 ms back for events exactly `delay` late. */
export function generatedWatermark(spec: WatermarkSpec, clock: number, seen: NewestEventTime | undefined): number {
  if (spec.type === "clock") return clock - spec.delay - 1;
  if (spec.type === "manual" || !seen) return START_OF_TIME;
  const idleFor = Math.max(0, clock - seen.at - spec.idle);
  return Math.min(seen.newest + idleFor, clock) - spec.delay - 1;
}

/** How far behind its watermark a pipeline may still seal a window. */
export const sealOffsetOf = ({
  allowedLateness,
  session,
}: Pick<StoredDefinition, "allowedLateness" | "session">): number =>
  allowedLateness + (session?.isRuled ? session.gap : 0);

/** A session that ends exactly at a chained watermark could still be touched by the next upstream window. */
export const touchMargin = ({ type }: Pick<StoredDefinition, "type">): number => (type === "session" ? 1 : 0);

type Chain = Pick<StoredDefinition, "type" | "timedAt">;

/** How far a chain's watermark stays behind the last instant of any window that it has yet to get. */
export const chainMarginOf = (chain: Chain): number => touchMargin(chain) + (chain.timedAt?.wait ?? 0);

/** A chained pipeline's watermark, once it has had all that its upstream had due by `delivered`. */
export const chainedWatermark = (
  delivered: number,
  upstream: Pick<StoredDefinition, "allowedLateness" | "session">,
  chain: Chain,
): number => delivered - sealOffsetOf(upstream) - chainMarginOf(chain);

/** When an upstream window counts for a chain. One that is longer than a deploy now allows goes back only that far. */
export const timeInChain = ({ timedAt }: Chain, window: Result, lastInstant: number): number =>
  timedAt ? Math.max(Date.parse(window[timedAt.event]), lastInstant - timedAt.wait) : lastInstant;
