// Promises that an event is either in all of its unsealed windows or rejected, with nothing changed. It gives no
// result: the caller must call `advance` afterwards, as well as before.

import { bisect } from "../base/collections.js";
import { Refusal } from "../base/errors.js";
import { END_OF_TIME } from "../base/limits.js";
import type { Pipeline } from "../config/plan.js";
import { isoTime } from "../events/iso-time.js";
import type { Span } from "../events/reading.js";
import { deliveryOf, type Reading } from "../events/reading.js";
import { isRuled } from "./kinds.js";
import { addEndpoint } from "./pairs.js";
import { addFragment } from "./ruled.js";
import type { KeyState, Sink, Window } from "./state.js";
import { completesAt, sealingWatermark, sealsAt } from "./timers.js";
import { absorb, addToWindow, emptyWindow, rehearse } from "./window.js";

/**
 * Puts an event into its windows, or rejects it and returns false. The state must already be advanced to `watermark`,
 * and must hold every window that the event's spans touch.
 */
export function addEvent(
  pipeline: Pipeline,
  state: KeyState,
  reading: Reading,
  watermark: number,
  sink: Sink,
): boolean {
  try {
    if (!place(pipeline, state, reading, watermark)) throw lateness(reading, watermark);
    // A start, a stop or a passive event is counted when its fate is decided.
    if (!pipeline.pair && !reading.spans[0].traits?.passive) sink.counts.accepted++;
    return true;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { event, arrival } = reading;
    const reject = { reason: error.reason, pipeline: pipeline.name, detail: error.message, event, line: arrival.line };
    sink.counts.rejected++;
    sink.reject(reject, deliveryOf(reading));
    return false;
  }
}

/** False if the event is late. */
function place(pipeline: Pipeline, state: KeyState, reading: Reading, watermark: number): boolean {
  const sealing = sealingWatermark(pipeline, state, watermark);
  const { role } = reading.spans[0];
  const { joins } = pipeline.assigner;
  if (role) return addEndpoint(pipeline, state, reading, role, sealing);
  if (isRuled(pipeline)) return addFragment(pipeline, state, reading, sealing);
  if (joins) return addMerging(pipeline, joins, state, reading, sealing, watermark);
  return addFixed(pipeline, state, reading, sealing, watermark);
}

function lateness({ time }: Reading, watermark: number): Refusal {
  const reached = watermark >= END_OF_TIME ? "the end of time" : isoTime(watermark);
  const fix = "raise allowedLateness or watermark.delay to take such events in future";
  return new Refusal("late", `The window of ${isoTime(time)} was sealed, with the watermark at ${reached}; ${fix}.`);
}

function addMerging(
  pipeline: Pipeline,
  joins: (end: number, start: number) => boolean,
  { windows, sealed }: KeyState,
  reading: Reading,
  sealing: number,
  watermark: number,
): boolean {
  const span = reading.spans[0];

  // The span joins windows[from] to windows[to - 1]. In-order events need no search.
  let to = windows.length;
  if (span.start < (windows.at(-1)?.start ?? -Infinity)) to = bisect(windows, ({ start }) => !joins(span.end, start));
  let from = to;
  let window: Window | undefined;
  while (from > 0) {
    const before = windows[from - 1];
    if (!before || !joins(before.end, span.start)) break;
    window = before;
    from--;
  }

  if (!window && sealsAt(pipeline, span.end) <= sealing) return false;
  if (pipeline.fallible) rehearse(pipeline, windows.slice(from, to), reading);
  if (!window) {
    window = emptyWindow(pipeline, span, reading.time);
    windows.splice(from, 0, window);
  }
  if (to - from > 1) for (const other of windows.splice(from + 1, to - from - 1)) absorb(pipeline, window, other);

  if (span.start < window.start) window.start = span.start;
  if (span.end > window.end) window.end = span.end;
  addToWindow(pipeline, window, reading);
  window.complete = window.end <= watermark;
  if (sealed && joins(sealed.end, span.start)) window.continues = true;
  return true;
}

function findFixed(windows: Window[], span: Span): Window | undefined {
  for (let at = bisect(windows, ({ start }) => start >= span.start); ; at++) {
    const window = windows[at];
    if (window?.start !== span.start) return undefined;
    if (window.end === span.end && window.interval === span.interval) return window;
  }
}

function spansOf({ spans }: Reading): Span[] {
  const { start, end, repeat } = spans[0];
  if (!repeat) return spans;
  return Array.from({ length: repeat.times }, (_, n) => ({
    start: start + n * repeat.every,
    end: end + n * repeat.every,
  }));
}

function addFixed(
  pipeline: Pipeline,
  { windows }: KeyState,
  reading: Reading,
  sealing: number,
  watermark: number,
): boolean {
  const spans = spansOf(reading).filter(({ end }) => sealsAt(pipeline, end) > sealing);
  const targets = spans.map((span) => findFixed(windows, span) ?? emptyWindow(pipeline, span, reading.time));
  if (pipeline.fallible) for (const window of targets) rehearse(pipeline, [window], reading);
  for (const window of targets) {
    const isNew = window.count === 0 && window.results === 0;
    if (isNew)
      windows.splice(
        bisect(windows, ({ start }) => start > window.start),
        0,
        window,
      );
    addToWindow(pipeline, window, reading);
    window.complete = completesAt(pipeline, window.end) <= watermark;
  }
  return targets.length > 0;
}
