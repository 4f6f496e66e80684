import type { Definition } from "../config/plan.js";
import { WINDOW_KINDS } from "../windows/index.js";
import type { Moment, Window } from "./state.js";

/** The watermark that completes a window: one past `end` where that is inclusive. */
export const completesAt = (rules: Definition, end: number): number =>
  WINDOW_KINDS[rules.type].isEndInclusive ? end + 1 : end;

export const sealsAt = (rules: Definition, end: number): number => completesAt(rules, end) + rules.allowedLateness;

/** The watermark at which a window next needs attention. */
export function eventDue(rules: Definition, window: Window): number {
  if (window.mark) return sealsAt(rules, window.end + (window.mark.role === "start" ? rules.pair!.maxDuration : 0));
  return window.complete ? sealsAt(rules, window.end) : completesAt(rules, window.end);
}

/** The clock at which a window's early or late trigger fires: Infinity for never, -Infinity for at once. */
export function clockDue(rules: Definition, window: Window): number {
  const trigger = window.complete ? rules.late : rules.early;
  if (!trigger || window.pending === 0 || window.mark) return Infinity;
  if ("after" in trigger) return window.since + trigger.after + 1;
  return window.pending >= trigger.count ? -Infinity : Infinity;
}

export const isDue = (rules: Definition, window: Window, now: Moment): boolean =>
  eventDue(rules, window) <= now.watermark || clockDue(rules, window) <= now.clock;
