import { maxOf, minOf } from "../../shared/core/base/collections.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { add } from "../pages/dom.js";
import { stamp } from "../pages/words.js";
import type { LiveState, PipelineState } from "./state.js";

// Runs in the browser.

/** The stretch of time in view, and its width in pixels. */
export interface Scale {
  from: number;
  to: number;
  width: number;
}

const TICK_WIDTH = 140;
const TICK_STEPS = [
  ...[1, 2, 5, 15, 30].flatMap((count) => [count * SECOND, count * MINUTE]),
  ...[1, 2, 6, 12].map((count) => count * HOUR),
].sort((a, b) => a - b);

const stepFor = (least: number) => TICK_STEPS.find((step) => step >= least) ?? Math.ceil(least / DAY) * DAY;

/** Ends fall on whole steps, so that the picture stands still while the watermark crosses it. */
export function scaleOf(state: LiveState, span: number | undefined, width: number): Scale {
  const watermarks = state.pipelines.flatMap(({ watermark }) => (typeof watermark === "number" ? watermark : []));
  const bars = state.pipelines.flatMap(({ rows }) => rows.flatMap((row) => row.bars));
  if (span) {
    const step = span / 2;
    const from = Math.floor((watermarks[0] ?? bars[0]?.start ?? state.now) / step - 0.5) * step;
    return { from, to: from + span, width };
  }
  const times = [...bars.flatMap(({ start, end }) => [start, end]), ...watermarks];
  if (times.length === 0 || (state.watermarkType === "clock" && watermarks.length > 0)) times.push(state.now);
  const [from, to] = [minOf(times, Number), maxOf(times, Number)];
  const step = stepFor(Math.max(to - from, MINUTE) / 20);
  return { from: (Math.floor(from / step) - 1) * step, to: (Math.ceil(to / step) + 1) * step, width };
}

const shareOf = (time: number, { from, to }: Scale) => Math.min(1, Math.max(0, (time - from) / (to - from)));

export const isInView = (scale: Scale, from: number, to: number): boolean => to >= scale.from && from <= scale.to;

/** Of the part that is in view. */
export const pixelsBetween = (scale: Scale, from: number, to: number): number =>
  scale.width * (shareOf(to, scale) - shareOf(from, scale));

/** Stretches an element from one time to another, and hides it if that is all out of view. */
export function place(element: HTMLElement, scale: Scale, from: number, to = from): HTMLElement {
  element.hidden = !isInView(scale, from, to);
  element.style.left = `${100 * shareOf(from, scale)}%`;
  element.style.width = `${100 * (shareOf(to, scale) - shareOf(from, scale))}%`;
  return element;
}

export function drawScale(parent: HTMLElement, { watermark }: PipelineState, now: number, scale: Scale): void {
  const step = stepFor(((scale.to - scale.from) * TICK_WIDTH) / Math.max(scale.width, TICK_WIDTH));
  let lastDate = "";
  for (let time = Math.ceil(scale.from / step) * step; time < scale.to; time += step) {
    const [date = "", clock = ""] = stamp(time).split(" ");
    const timeOfDay = step >= DAY ? "" : step < MINUTE ? clock : clock.slice(0, -3);
    const label = date === lastDate ? timeOfDay : `${date} ${timeOfDay}`;
    const tick = place(add(parent, "div", "", "tick"), scale, time);
    if (pixelsBetween(scale, time, scale.to) > 8 * label.length) add(tick, "span", label);
    lastDate = date;
  }
  const reached = watermark === "end" ? Infinity : (watermark ?? -Infinity);
  place(add(parent, "div", "", "passed"), scale, -Infinity, reached);
  // Each label points away from the other line, where there is room.
  const isAhead = reached > now;
  add(place(add(parent, "div", "", isAhead ? "clock behind" : "clock"), scale, now), "span", "now");
  const [before, after] = [pixelsBetween(scale, scale.from, reached), pixelsBetween(scale, reached, scale.to)];
  const side = before < 80 || (isAhead && after >= 80) ? "ahead" : "";
  add(place(add(parent, "div", "", `watermark ${side}`), scale, reached), "span", "watermark");
}
