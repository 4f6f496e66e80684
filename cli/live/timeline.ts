import { sumBy } from "es-toolkit";
import { add } from "../pages/dom.js";
import { counted, figure, someOf, stamp, stretchText } from "../pages/words.js";
import { drawScale, isInView, pixelsBetween, place, type Scale, scaleOf } from "./scale.js";
import type { Bar, LiveState, PipelineState, Row } from "./state.js";

// Runs in the browser.

/** What the reader has chosen to see. */
export interface View {
  /** Without one, every window is in view. */
  span: number | undefined;
  /** Pixels for the bars. */
  width: number;
  /** The rows whose windows are listed, by their `data-id`. */
  expanded: Set<string>;
}

const MOST_LANES = 6;
const LABEL_MARGIN = 6;

const ruler = Object.assign(document.createElement("canvas").getContext("2d")!, { font: "12px system-ui, sans-serif" });

/** Windows that overlap, as sliding ones do, go one under another while there is room. */
function lanesOf(bars: Bar[]): Bar[][] {
  const lanes: Bar[][] = [];
  for (const [at, bar] of bars.toSorted((a, b) => a.start - b.start).entries()) {
    const free = lanes.find((lane) => lane.at(-1)!.end <= bar.start);
    if (!free && lanes.length < MOST_LANES) lanes.push([bar]);
    else (free ?? lanes[at % MOST_LANES]!).push(bar);
  }
  return lanes;
}

function drawBar(track: HTMLElement, { start, end, first, last, count, state, values }: Bar, scale: Scale): void {
  const title = `${stretchText(start, end)}\n${counted(count, "event")}\n${values}`;
  place(add(track, "div", "", `${state} reach`), scale, start, end).title = title;
  place(add(track, "div", "", state), scale, first, last).title = title;
  // Half a number is a wrong number, so a label is shown whole or not at all.
  for (const label of [counted(count, "event"), figure(count)]) {
    const fits = (from: number, to: number) =>
      pixelsBetween(scale, from, to) >= ruler.measureText(label).width + LABEL_MARGIN;
    if (fits(last, end)) return void place(add(track, "span", label), scale, last, end);
    if (fits(first, last)) return void place(add(track, "span", label, "on-solid"), scale, first, last);
    if (fits(start, first)) return void place(add(track, "span", label), scale, start, first);
  }
}

function listWindows(parent: HTMLElement, { key, label, bars, windows }: Row, pipeline: PipelineState): void {
  if (key !== label) add(parent, "p", key);
  if (bars.length < windows) add(parent, "p", `The latest ${someOf(bars.length, windows, pipeline.noun)}.`);
  const table = add(parent, "table");
  const heads = add(table, "tr");
  const values = pipeline.isDiscarding ? "values of the latest part" : "values";
  for (const head of [pipeline.noun, "state", "events", values]) add(heads, "th", head);
  for (const bar of bars.toReversed()) {
    const line = add(table, "tr");
    line.dataset.id = String(bar.start);
    for (const text of [stretchText(bar.start, bar.end), bar.state, figure(bar.count)]) add(line, "td", text);
    add(line, "td", bar.values, "json");
  }
}

function drawRow(timeline: HTMLElement, row: Row, pipeline: PipelineState, scale: Scale, view: View): void {
  const id = `${pipeline.name} ${row.id}`;
  const inView = row.bars.filter(({ start, end }) => isInView(scale, start, end));
  const line = add(timeline, "div", "", "row");
  line.dataset.id = id;
  const button = Object.assign(add(line, "button", "", "key"), { title: row.key });
  button.setAttribute("aria-expanded", String(view.expanded.has(id)));
  add(button, "bdi", row.label);
  const events = sumBy(inView, ({ count }) => count);
  add(button, "small", `${someOf(inView.length, row.windows, pipeline.noun)}, ${counted(events, "event")}`);
  const tracks = add(line, "div", "", "tracks");
  for (const lane of lanesOf(inView)) {
    const track = add(tracks, "div", "", "track");
    for (const bar of lane) drawBar(track, bar, scale);
  }
  add(line, "div", row.bars.at(-1)?.values, "values json");
  if (!view.expanded.has(id)) return;
  const list = add(timeline, "div", "", "windows");
  list.dataset.id = `windows of ${id}`;
  listWindows(list, row, pipeline);
}

function watermarkText({ watermark }: PipelineState): string {
  if (watermark === null) return "no watermark yet";
  return watermark === "end" ? "watermark at the end" : `watermark ${stamp(watermark)}`;
}

function summaryOf({ reported, noun, rows, found, keys }: PipelineState, { search, runsHandlers }: LiveState): string {
  const [windows, events] = [counted(reported.windows, noun), counted(reported.events, "event")];
  const totals = `Reported so far: ${windows} of ${counted(reported.keys, "key")}, with ${events}.`;
  return [
    ...(runsHandlers ? [totals] : []),
    ...(search === "" ? [] : [`Found ${someOf(found, keys, "key")}.`]),
    ...(rows.length < found ? [`Showing ${someOf(rows.length, found, "key")}.`] : []),
  ].join(" ");
}

/** A timeline for each pipeline, with a row for each key. */
export function drawTimelines(parent: HTMLElement, state: LiveState, view: View): void {
  const scale = scaleOf(state, view.span, view.width);
  for (const pipeline of state.pipelines) {
    const part = add(parent, "div");
    part.dataset.id = pipeline.name;
    const heading = add(part, "h2");
    add(heading, "bdi", pipeline.name);
    add(heading, "small", pipeline.about);
    add(heading, "small", watermarkText(pipeline));
    add(part, "p", summaryOf(pipeline, state), "summary");
    const timeline = add(part, "div", "", "timeline");
    for (const row of pipeline.rows) drawRow(timeline, row, pipeline, scale, view);
    if (pipeline.rows.length === 0)
      add(timeline, "p", pipeline.keys > 0 ? "No key holds that text." : "No windows yet.", "empty");
    if (pipeline.rows.some(({ bars }) => bars.at(-1)?.values))
      add(timeline, "small", "latest values", "values heading");
    drawScale(add(timeline, "div", "", "scale"), pipeline, state.now, scale);
  }
}
