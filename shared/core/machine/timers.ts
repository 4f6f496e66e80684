import { minOf } from "../base/collections.js";
import type { Definition } from "../config/plan.js";
import { WINDOW_KINDS } from "../windows/index.js";
import type { KeyState, Window } from "./state.js";

/** The watermark that completes a window: one past `end` where that is inclusive. */
export const completesAt = (rules: Definition, end: number): number =>
  WINDOW_KINDS[rules.type].isEndInclusive || rules.session?.isRuled ? end + 1 : end;

export const sealsAt = (rules: Definition, end: number): number => completesAt(rules, end) + rules.allowedLateness;

/** The watermark to hold against `sealsAt`. It runs ahead after a deploy has raised `allowedLateness`. */
export const sealingWatermark = (rules: Definition, { floor }: Pick<KeyState, "floor">, watermark: number): number =>
  floor === undefined ? watermark : Math.max(watermark, floor + rules.allowedLateness);

/** The watermark at which a key next needs attention. */
export const keyDue = (rules: Definition, state: KeyState): number =>
  state.walkDue ?? minOf(state.windows, (window) => eventDue(rules, window));

/** The watermark from which no event could still meet the key's sealed session, so that it may be forgotten. */
export const forgetsAt = (rules: Definition, { sealed }: KeyState): number =>
  sealed ? sealsAt(rules, sealed.end + (rules.session?.gap ?? 0)) + 1 : -Infinity;

/** The watermark at which a window next needs attention. */
export function eventDue(rules: Definition, window: Window): number {
  if (window.mark) return sealsAt(rules, window.end + (window.mark.role === "start" ? rules.pair!.maxDuration : 0));
  return window.complete ? sealsAt(rules, window.end) : completesAt(rules, window.end);
}

/** The clock at which a window's early or late trigger fires: Infinity for never, -Infinity for at once. */
export function clockDue(rules: Definition, window: Window): number {
  const trigger = window.complete ? rules.late : rules.early;
  if (!trigger || window.pending === 0 || window.mark || rules.session?.isRuled) return Infinity;
  if ("after" in trigger) return window.since + trigger.after + 1;
  return window.pending >= trigger.count ? -Infinity : Infinity;
}
