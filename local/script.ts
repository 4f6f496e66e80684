import { DURATION_FORMS, parseDuration } from "../shared/core/base/duration.js";
import { ConfigError, messageOf, quote } from "../shared/core/base/errors.js";
import type { Plan } from "../shared/core/config/plan.js";
import { escapeForSqs, isRecord, prunedText } from "../shared/core/events/json.js";
import { readInstant, readWatermark } from "../shared/core/events/time.js";

/** One step of a timeline. An `event` is a message's body: an event, a list of them, or raw text. */
export type Step = { clock: string | number } | { event: unknown } | { wait: string } | { watermark: string | number };

/** A step as checked, with the clock it leaves. */
export interface Move {
  clock: number;
  body?: string;
  watermark?: number;
}

const KINDS = ["clock", "event", "wait", "watermark"];

/** Checks a whole script before any of it is played. */
export function planMoves(steps: readonly unknown[], plan: Plan, realClock: number): Move[] {
  let clock = realClock;
  return steps.map((step, index) => {
    try {
      const move = moveOf(step, clock, plan);
      if (index > 0 && move.clock < clock)
        throw new Error("The clock cannot go back; only step 0 may set it to the past.");
      clock = move.clock;
      return move;
    } catch (error) {
      throw new ConfigError(`Step ${index} of the script: ${messageOf(error)}`);
    }
  });
}

function moveOf(step: unknown, clock: number, plan: Plan): Move {
  const [kind = "", ...others] = isRecord(step) ? Object.keys(step) : [];
  if (!isRecord(step) || !KINDS.includes(kind) || others.length > 0) {
    throw new Error(`Expected an object with exactly one of ${KINDS.join(", ")}.`);
  }
  const value = step[kind];
  if (kind === "clock") return { clock: readInstant(value) };
  if (kind === "event") return { clock, body: escapeForSqs(typeof value === "string" ? value : prunedText(value)) };
  if (kind === "wait") {
    const duration = typeof value === "string" ? parseDuration(value) : undefined;
    if (duration === undefined) throw new Error(`wait is ${quote(value)}; expected ${DURATION_FORMS}.`);
    return { clock: clock + duration };
  }
  if (plan.watermark.type !== "manual")
    throw new Error(`Only a manual watermark can be set; this one is ${plan.watermark.type}.`);
  return { clock, watermark: readWatermark(value) };
}
