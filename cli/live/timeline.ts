import { DAY, HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import type { Result } from "../../shared/core/base/outputs.js";
import { add } from "../pages/dom.js";
import type { LiveState, PipelineState } from "./state.js";
import { clipped, eventCount, keyText, timeOfDay } from "./words.js";

// Runs in the browser.

interface Bar {
  window: Pick<Result, "pipeline" | "key" | "start" | "end" | "first" | "last" | "count" | "values">;
  state: "open" | "complete" | "sealed";
}

interface Range {
  from: number;
  to: number;
}

/** Keys whose windows are all sealed give way to open ones. */
const ROWS_WITH_SEALED = 12;
const MOST_LANES = 6;
const TICK_WIDTH = 110;
const TICK_STEPS = [
  ...[1, 2, 5, 15, 30].flatMap((count) => [count * SECOND, count * MINUTE]),
  ...[1, 2, 6, 12].map((count) => count * HOUR),
].sort((a, b) => a - b);

/** The open windows, and the reported ones that no later result or open window stands for. */
function barsOf({ open, entries }: LiveState): Bar[] {
  const results = entries.flatMap((entry) => ("result" in entry ? entry.result : [])).reverse();
  const bars: Bar[] = open.map((window) => ({ window, state: window.state === "complete" ? "complete" : "open" }));
  for (const result of results) {
    const isWithin = ({ window }: Bar) =>
      window.pipeline === result.pipeline &&
      keyText(window.key) === keyText(result.key) &&
      window.start <= result.start &&
      window.end >= result.end;
    if (result.timing !== "early" && (result.final || !bars.some(isWithin)))
      bars.push({ window: result, state: "sealed" });
  }
  return bars;
}

function rowsOf(bars: Bar[]): [key: string, bars: Bar[]][] {
  const rows = new Map<string, Bar[]>();
  for (const bar of bars) {
    const key = keyText(bar.window.key);
    if (!rows.has(key) && (bar.state !== "sealed" || rows.size < ROWS_WITH_SEALED)) rows.set(key, []);
    rows.get(key)?.unshift(bar);
  }
  return [...rows].sort(([a], [b]) => a.localeCompare(b));
}

/** Windows that overlap, as sliding ones do, go one under another while there is room. */
function lanesOf(bars: Bar[]): Bar[][] {
  const lanes: Bar[][] = [];
  for (const [at, bar] of bars.toSorted((a, b) => a.window.start.localeCompare(b.window.start)).entries()) {
    const free = lanes.find((lane) => lane.at(-1)!.window.end <= bar.window.start);
    if (!free && lanes.length < MOST_LANES) lanes.push([bar]);
    else (free ?? lanes[at % MOST_LANES]!).push(bar);
  }
  return lanes;
}

/** Ends fall on whole steps, so that the picture stands still while the watermark crosses it. */
function rangeOf(state: LiveState, bars: Bar[], span: number | undefined): Range {
  const watermarks = state.pipelines.flatMap(({ watermark }) => (typeof watermark === "number" ? watermark : []));
  const ends = bars.flatMap(({ window }) => [Date.parse(window.start), Date.parse(window.end)]);
  if (span) {
    const step = span / 2;
    const from = Math.floor((watermarks[0] ?? ends[0] ?? state.now) / step - 0.5) * step;
    return { from, to: from + span };
  }
  const times = [...ends, ...watermarks];
  if (state.watermarkType === "clock" || times.length === 0) times.push(state.now);
  const [from, to] = [times.reduce((a, b) => Math.min(a, b)), times.reduce((a, b) => Math.max(a, b))];
  const step = stepFor(Math.max(to - from, MINUTE) / 20);
  return { from: (Math.floor(from / step) - 1) * step, to: (Math.ceil(to / step) + 1) * step };
}

const stepFor = (least: number) => TICK_STEPS.find((step) => step >= least) ?? Math.ceil(least / DAY) * DAY;

const shareOf = (time: number, { from, to }: Range) => Math.min(1, Math.max(0, (time - from) / (to - from)));

/** Stretches an element from one time to another, and hides it if that is all out of view. */
function place(element: HTMLElement, range: Range, from: number, to = from): HTMLElement {
  element.hidden = to < range.from || from > range.to;
  element.style.left = `${100 * shareOf(from, range)}%`;
  element.style.width = `${100 * (shareOf(to, range) - shareOf(from, range))}%`;
  return element;
}

function drawBar(track: HTMLElement, { window, state }: Bar, range: Range): void {
  const [start, end, first, last] = [window.start, window.end, window.first, window.last].map(Date.parse) as number[];
  const title = `${window.start} to ${window.end}\n${eventCount(window)}\n${clipped(JSON.stringify(window.values))}`;
  place(add(track, "div", "", `${state} reach`), range, start!, end).title = title;
  place(add(track, "div", "", state), range, first!, last).title = title;
  place(add(track, "span", eventCount(window)), range, last!, end);
}

function drawScale(scale: HTMLElement, { watermark }: PipelineState, now: number, range: Range): void {
  const step = stepFor(((range.to - range.from) * TICK_WIDTH) / Math.max(scale.clientWidth, TICK_WIDTH));
  for (let time = Math.ceil(range.from / step) * step; time < range.to; time += step) {
    const label = time % DAY === 0 ? new Date(time).toISOString().slice(0, -14) : timeOfDay(time);
    add(place(add(scale, "div", "", "tick"), range, time), "span", step < MINUTE ? label : label.replace(/:00$/, ""));
  }
  const reached = watermark === "end" ? Infinity : (watermark ?? -Infinity);
  place(add(scale, "div", "", "passed"), range, -Infinity, reached);
  // Each label points away from the other line, where there is room.
  const isAhead = reached > now;
  add(place(add(scale, "div", "", isAhead ? "clock behind" : "clock"), range, now), "span", "now");
  const side = isAhead !== shareOf(reached, range) < 0.06 && shareOf(reached, range) < 0.92 ? "ahead" : "";
  add(place(add(scale, "div", "", `watermark ${side}`), range, reached), "span", "watermark");
}

function watermarkText({ watermark }: PipelineState): string {
  if (watermark === null) return "no watermark yet";
  return watermark === "end" ? "watermark at the end" : `watermark ${timeOfDay(watermark)} UTC`;
}

/** A timeline for each pipeline, with a row for each key. Without a `span`, it shows every window. */
export function drawTimelines(parent: HTMLElement, state: LiveState, span: number | undefined): void {
  const bars = barsOf(state);
  const pipelines = state.pipelines.map((pipeline) => ({
    pipeline,
    rows: rowsOf(bars.filter(({ window }) => window.pipeline === pipeline.name)),
  }));
  const shown = pipelines.flatMap(({ rows }) => rows.flatMap(([, own]) => own));
  const range = rangeOf(state, shown, span);
  // Kept while the content is replaced, so that the page does not scroll.
  parent.style.minHeight = `${parent.offsetHeight}px`;
  parent.replaceChildren();
  for (const { pipeline, rows } of pipelines) {
    add(add(parent, "h2", pipeline.name), "small", `${pipeline.about}; ${watermarkText(pipeline)}`);
    const timeline = add(parent, "div", "", "timeline");
    for (const [key, own] of rows) {
      const row = add(timeline, "div", "", "row");
      add(row, "div", key, "key").title = key;
      const tracks = add(row, "div", "", "tracks");
      for (const lane of lanesOf(own)) {
        const track = add(tracks, "div", "", "track");
        for (const bar of lane) drawBar(track, bar, range);
      }
    }
    if (rows.length === 0) add(timeline, "p", "No windows yet. Send an event.", "empty");
    drawScale(add(timeline, "div", "", "scale"), pipeline, state.now, range);
  }
  parent.style.minHeight = "";
}
