// When windows complete, seal and trigger. Promises that `advance` has nothing to do for a window before its `eventDue`
// on the watermark or its `clockDue` on the clock. The caller must come back by then, and may come sooner.

import { minOf } from "../base/collections.js";
import type { Timing } from "../base/outputs.js";
import type { StoredDefinition } from "../config/plan.js";
import { WINDOW_KINDS } from "../windows/index.js";
import type { KeyState, Moment, Window } from "./state.js";

/** The watermark that completes a window: one past `end` where that is inclusive. */
export const completesAt = (definition: StoredDefinition, end: number): number =>
  WINDOW_KINDS[definition.type].isEndInclusive || definition.session?.isRuled ? end + 1 : end;

export const sealsAt = (definition: StoredDefinition, end: number): number =>
  completesAt(definition, end) + definition.allowedLateness;

/**
 * The watermark to compare with `sealsAt`. After a deploy has raised `allowedLateness` it is ahead of the true one, so
 * that what was sealed stays sealed.
 */
export const sealingWatermark = (
  definition: StoredDefinition,
  { sealedThrough }: Pick<KeyState, "sealedThrough">,
  watermark: number,
): number =>
  sealedThrough === undefined ? watermark : Math.max(watermark, sealedThrough + definition.allowedLateness);

/** The watermark at which a key next needs attention. */
export const keyDue = (definition: StoredDefinition, { walkDue, windows, summaries = [] }: KeyState): number =>
  Math.min(
    walkDue ?? minOf(windows, (window) => eventDue(definition, window)),
    minOf(summaries, (summary) => eventDue(definition, summary)),
  );

/** How long after a key's last sealed session an event may still meet that session, or continue its history. */
export const memoryOf = ({ session, history, allowedLateness }: StoredDefinition): number =>
  (history?.for ?? 0) + (session?.gap ?? 0) + allowedLateness;

/** The watermark from which a key with no windows may be forgotten. */
export const forgetsAt = (definition: StoredDefinition, { sealed }: KeyState): number =>
  sealed ? completesAt(definition, sealed.end) + memoryOf(definition) + 1 : -Infinity;

/** The watermark at which a window next needs attention. */
export function eventDue(definition: StoredDefinition, window: Window): number {
  if (definition.pair)
    return sealsAt(definition, window.end + (window.endpoint?.role === "start" ? definition.pair.maxDuration : 0));
  // A summary is sealed with its fragments.
  if (window.summary && (window.complete || !definition.corrects)) return Infinity;
  return window.complete ? sealsAt(definition, window.end) : completesAt(definition, window.end);
}

/** The clock at which a window's early or late trigger fires: Infinity for never, -Infinity for at once. */
export function clockDue(definition: StoredDefinition, window: Window): number {
  const trigger = window.complete ? definition.late : definition.early;
  if (!trigger || window.pending === 0 || window.endpoint) return Infinity;
  if (definition.session?.isRuled && !(window.summary && definition.corrects)) return Infinity;
  if (trigger.onOpen && window.results === 0) return -Infinity;
  if ("after" in trigger) return window.since + trigger.after + 1;
  return "count" in trigger && window.pending >= trigger.count ? -Infinity : Infinity;
}

/** The result that an unsealed window should give now, if any. */
export function timingDue(definition: StoredDefinition, window: Window, now: Moment): Timing | undefined {
  if (!window.complete && completesAt(definition, window.end) <= now.watermark) return "on_time";
  if (clockDue(definition, window) > now.clock) return undefined;
  return window.complete ? "late" : "early";
}
