import { bisect } from "../../../core/base/collections.js";
import { extentOf, type Reading } from "../../../core/events/reading.js";
import { ALL_OPEN } from "../../../core/machine/state.js";
import { clockDue, eventDue, sealingWatermark } from "../../../core/machine/timers.js";
import { PAGES_PER_STEP } from "../../items/pages/paged-list.js";
import type { PageRef } from "../../items/pages/pages.js";
import type { Opener } from "./paged-key.js";

/** Plain windows do not depend on each other, so only those that are due, or that an event touches, are opened. */
export const openPlain: Opener = async ({ definition, windows, state }, now, purpose) => {
  if (purpose.kind === "sweep")
    await windows.open(({ due, clockDue }) => due <= now.watermark || clockDue <= now.clock, PAGES_PER_STEP);
  if (purpose.kind === "events" && windows.refs.length > 0) await windows.open(touchedBy(purpose.readings));
  windows.items.sort((a, b) => a.start - b.start);

  const sealing = sealingWatermark(definition, state, now.watermark);
  // After a deploy has removed the session rules, fragments merge first, and any of them may end up in a due session.
  const wasRuled = state.walkDue !== undefined;
  return {
    unopened: ALL_OPEN,
    mayReport: (window) =>
      wasRuled || eventDue(definition, window) <= sealing || clockDue(definition, window) <= now.clock,
  };
};

function touchedBy(readings: Reading[]): (ref: PageRef) => boolean {
  const spans = readings.map(extentOf).sort((a, b) => a.start - b.start);
  // With each end raised to the furthest so far, one search answers for all spans that start early enough.
  let furthest = -Infinity;
  for (const span of spans) {
    furthest = Math.max(furthest, span.end);
    span.end = furthest;
  }
  return ({ from, to }) => (spans[bisect(spans, ({ start }) => start > to) - 1]?.end ?? -Infinity) >= from;
}
