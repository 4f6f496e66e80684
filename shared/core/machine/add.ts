import { rankOf } from "../aggregates/rank.js";
import { bisect } from "../base/collections.js";
import { Refusal } from "../base/errors.js";
import { END_OF_TIME } from "../base/limits.js";
import type { Pipeline } from "../config/plan.js";
import { isoTime } from "../events/iso-time.js";
import type { Span } from "../events/reading.js";
import { deliveryOf, identityOf, type Reading } from "../events/reading.js";
import { compareMarks } from "./pairs.js";
import { addPiece } from "./ruled.js";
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
    const { traits } = reading.spans[0]!;
    const add = pipeline.pair ? addMark : traits ? addPiece : pipeline.assigner.joins ? addMerging : addFixed;
    const sealing = sealingWatermark(pipeline, state, watermark);
    if (!add(pipeline, state, reading, sealing, watermark)) throw lateness(reading, watermark);
    // A start, a stop or a passive event is counted when its fate is decided.
    if (!pipeline.pair && !traits?.passive) sink.counts.accepted++;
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

function lateness({ time }: Reading, watermark: number): Refusal {
  const reached = watermark >= END_OF_TIME ? "the end of time" : isoTime(watermark);
  const fix = "raise allowedLateness or watermark.delay to take such events in future";
  return new Refusal("late", `The window of ${isoTime(time)} was sealed, with the watermark at ${reached}; ${fix}.`);
}

function addMerging(
  pipeline: Pipeline,
  { windows, sealed }: KeyState,
  reading: Reading,
  sealing: number,
  watermark: number,
): boolean {
  const { assigner } = pipeline;
  const span = reading.spans[0]!;

  // The span joins windows[from] to windows[to - 1]. In-order events need no search.
  let to = windows.length;
  if (to > 0 && span.start < windows[to - 1]!.start)
    to = bisect(windows, ({ start }) => !assigner.joins!(span.end, start));
  let from = to;
  while (from > 0 && assigner.joins!(windows[from - 1]!.end, span.start)) from--;

  if (from === to && sealsAt(pipeline, span.end) <= sealing) return false;
  if (pipeline.fallible) rehearse(pipeline, windows.slice(from, to), reading);
  if (from === to) windows.splice(from, 0, emptyWindow(pipeline, span, reading.time));
  const window = windows[from]!;
  if (to - from > 1) for (const other of windows.splice(from + 1, to - from - 1)) absorb(pipeline, window, other);

  if (span.start < window.start) window.start = span.start;
  if (span.end > window.end) window.end = span.end;
  addToWindow(pipeline, window, reading);
  window.complete = window.end <= watermark;
  if (sealed && assigner.joins!(sealed.end, span.start)) window.continues = true;
  return true;
}

function findFixed(windows: Window[], span: Span): Window | undefined {
  for (let at = bisect(windows, ({ start }) => start >= span.start); windows[at]?.start === span.start; at++) {
    if (windows[at]!.end === span.end && windows[at]!.interval === span.interval) return windows[at];
  }
  return undefined;
}

function spansOf({ spans }: Reading): Span[] {
  const { start, end, repeat } = spans[0]!;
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

function addMark(pipeline: Pipeline, { windows: marks }: KeyState, reading: Reading, sealing: number): boolean {
  const span = reading.spans[0]!;
  if (sealsAt(pipeline, span.end) <= sealing) return false;
  const mark = emptyWindow(pipeline, span, reading.time);
  addToWindow(pipeline, mark, reading);
  mark.mark = { role: span.role!, rank: rankOf(reading), event: reading.event, line: reading.arrival.line };
  if (reading.id !== undefined) mark.mark.knownBy = [identityOf(reading), deliveryOf(reading)];
  marks.splice(
    bisect(marks, (other) => compareMarks(other, mark) > 0),
    0,
    mark,
  );
  return true;
}
