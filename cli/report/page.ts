import { sumBy } from "es-toolkit";
import { DAY, formatDuration } from "../../shared/core/base/duration.js";
import { add } from "../pages/dom.js";
import { totalsText } from "../pages/totals.js";
import { counted, figure, stamp } from "../pages/words.js";
import { drawBars, drawDurations, drawPauses, drawStarts, drawTimeline } from "./charts.js";
import type { Bar, Pauses, PipelineData, ReportData, Shape, Timeline } from "./data.js";
import { gapAdvice } from "./gap-advice.js";

// Runs in the browser.

function addCard(section: Element, title: string, className = "") {
  const card = add(section, "figure", "", className);
  add(card, "h3", title);
  return card;
}

function addChart(card: Element, caption: string, height: number) {
  add(card, "p", caption);
  const frame = add(card, "div", "", "chart");
  frame.style.height = `${height}px`;
  return Object.assign(add(frame, "canvas"), { role: "img", ariaLabel: card.firstChild!.textContent });
}

function addHeadlines(section: Element, { noun, windows, keys }: PipelineData, shape: Shape): void {
  const [first, last] = [stamp(shape.first), stamp(shape.last)];
  const when =
    shape.last - shape.first < 2 * DAY
      ? [first.slice(0, 16), last.slice(0, 16)]
      : [first.slice(0, 10), last.slice(0, 10)];
  const share = (shape.singles / windows).toLocaleString("en", { style: "percent", maximumFractionDigits: 1 });
  const { medianDuration, medianLasting = 0 } = shape;
  const lasting =
    medianDuration === 0 && medianLasting > 0 ? `, or ${formatDuration(medianLasting)} without those of 0s` : "";
  const list = add(section, "dl", "", "wide");
  for (const [name, value] of [
    [`${noun}${windows === 1 ? "" : "s"} of ${counted(keys, "key")}`, figure(windows)],
    [`median duration${lasting}`, formatDuration(shape.medianDuration)],
    ["median events", figure(shape.medianEvents)],
    ["have only one event", share],
    [`${when.join(" to ")}, UTC`, formatDuration(shape.last - shape.first)],
  ]) {
    const item = add(list, "div");
    add(item, "dt", name);
    add(item, "dd", value);
  }
}

function addPauses(section: Element, pauses: Pauses): void {
  const card = addCard(section, "Choosing the gap", "wide");
  add(card, "p", gapAdvice(pauses), "finding");
  if (pauses.bins.length === 0) return;
  const caption = [
    "The bars count the pauses between a key's events, each bar for pauses twice as long as the last.",
    pauses.instant > 0 ? `Not drawn: ${counted(pauses.instant, "pause")} of no length.` : "",
    `The line counts the sessions that each gap would give${pauses.isGapAlone ? "" : " without this run's other rules"}.`,
  ];
  drawPauses(addChart(card, caption.join(" "), 280), pauses);
  const details = add(card, "details");
  add(details, "summary", "As a table");
  const table = add(details, "table");
  for (const [column, show] of [
    ["gap", formatDuration],
    ["sessions", figure],
  ] as const) {
    const row = add(table, "tr");
    add(row, "th", column);
    for (const candidate of pauses.candidates) add(row, "td", show(candidate[column]));
  }
}

function addSizes(section: Element, { noun, windows }: PipelineData, { durations, medianLasting, sizes }: Shape): void {
  const card = addCard(section, "Duration");
  if (medianLasting === undefined) add(card, "p", `No ${noun} has events at two different times.`);
  else {
    const instant = windows - sumBy(durations, ([, , count]) => count);
    const rest = `Without the ${counted(instant, noun)} of one event or one instant, the median is ${formatDuration(medianLasting)}.`;
    drawDurations(addChart(card, `From first event to last. ${instant > 0 ? rest : ""}`, 200), durations, `${noun}s`);
  }
  const bars = sizes.map(([from, to, count]): Bar => [from === 1 ? "1" : `${figure(from)}–${figure(to - 1)}`, count]);
  const caption = "Each bar covers twice as many sizes as the last.";
  drawBars(addChart(addCard(section, `Events per ${noun}`), caption, 200), bars, `${noun}s`);
}

function addTimeline(section: Element, noun: string, timeline: Timeline): void {
  const { rows, keys, from, to, isWhole } = timeline;
  const who = rows.length < keys ? `The ${rows.length} keys with the most events` : "Every key";
  const when = isWhole ? "" : ` in the busiest ${formatDuration(to - from)}, from ${stamp(from).slice(0, 16)}`;
  const caption = `${who}${when}. A bar runs from a ${noun}'s first event to its last.`;
  drawTimeline(addChart(addCard(section, "Timeline", "wide"), caption, 70 + 16 * rows.length), timeline, noun);
}

function addPipeline(pipeline: PipelineData): void {
  const { name, noun, shape, pauses } = pipeline;
  add(document.body, "h2", name);
  if (!shape) return void add(document.body, "p", `There are no ${noun}s.`);
  const section = add(document.body, "section");
  addHeadlines(section, pipeline, shape);
  if (pauses) addPauses(section, pauses);
  const [from, to] = shape.starts[0]!;
  const overTime = addCard(section, `${noun === "session" ? "Sessions" : "Windows"} over time`, "wide");
  drawStarts(addChart(overTime, `How many began in each ${formatDuration(to - from)}.`, 180), shape.starts, `${noun}s`);
  addSizes(section, pipeline, shape);
  addTimeline(section, noun, shape.timeline);
}

const { source, totals, pipelines }: ReportData = JSON.parse(document.getElementById("data")!.textContent!);
const { rejects } = totals;
document.title = `Lull: ${source}`;
add(document.body, "h1", source);
add(document.body, "p", totalsText(totals, pipelines.length));
for (const pipeline of pipelines) addPipeline(pipeline);
if (rejects.length > 0) {
  add(document.body, "h2", "Rejects");
  const card = addCard(add(document.body, "section"), "By reason");
  drawBars(addChart(card, "--rejects FILE writes each one, with its cause.", 200), rejects, "rejects");
}
