// Opens the plain windows that are due, or that an event touches. With a history it also reads those before them, since
// a session's result tells of all the earlier ones.

import { bisect, minOf } from "../../../core/base/collections.js";
import { extentOf, type Reading } from "../../../core/events/reading.js";
import { ALL_OPEN } from "../../../core/machine/state.js";
import { clockDue, eventDue, sealingWatermark } from "../../../core/machine/timers.js";
import { PAGES_PER_STEP } from "../../items/pages/paged-list.js";
import type { PageRef } from "../../items/pages/pages.js";
import { isDueAt, type Opener } from "./paged-key.js";
import { readCopies } from "./read-only.js";

export const openPlain: Opener = async ({ definition, windows, summaries, state }, now, purpose) => {
  if (purpose.kind === "sweep") await windows.open(isDueAt(now), PAGES_PER_STEP);
  if (purpose.kind === "events" && windows.refs.length > 0) await windows.open(touchedBy(purpose.readings));
  windows.items.sort((a, b) => a.start - b.start);

  // After a deploy has removed the session rules, every page is open, and any fragment may end up in a due session.
  if (state.walkDue !== undefined) {
    await summaries.open(() => true);
    return { unopened: ALL_OPEN, reported: windows.items };
  }
  const sealing = sealingWatermark(definition, state, now.watermark);
  const due = windows.items.filter(
    (window) => eventDue(definition, window) <= sealing || clockDue(definition, window) <= now.clock,
  );
  if (!definition.history) return { unopened: ALL_OPEN, reported: due };

  // Sessions join the history in order. So if a due page is still unopened, the sessions after it must wait.
  const awaitsSweep = (ref: PageRef) => ref.due <= now.watermark;
  const waitsFrom = minOf(windows.refs.filter(awaitsSweep), ({ from }) => from);
  const upTo = due.findLast(({ start }) => start < waitsFrom)?.start ?? -Infinity;
  const unopened = await readCopies(windows, ({ from }) => from <= upTo);
  return { unopened, reported: [...windows.items, ...unopened.copies].filter(({ start }) => start <= upTo) };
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
