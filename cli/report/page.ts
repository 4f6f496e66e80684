import { chunk, sumBy } from "es-toolkit";
import { DAY, formatDuration } from "../../shared/core/base/duration.js";
import { add } from "../pages/dom.js";
import { totalsText } from "../pages/totals.js";
import { counted, figure, someOf, stamp } from "../pages/words.js";
import { drawBars, drawDurations, drawPauses, drawStarts, drawTimeline, resetCharts } from "./charts.js";
import type { Bar, Pauses, PipelineData, ReportData, Shape } from "./data.js";
import { gapAdvice } from "./gap-advice.js";

// Runs in the browser.

const GAPS_PER_TABLE = 7;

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
    [
      `${when.join(" to ")}, UTC${shape.strays ? `, without ${figure(shape.strays.count)} far from the rest` : ""}`,
      formatDuration(shape.last - shape.first),
    ],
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
  addGapTables(card, pauses);
}

/** Several short tables side by side, so that every gap is in view at any width. */
function addGapTables(card: Element, { candidates, gap: own, valley }: Pauses): void {
  const details = add(card, "details");
  add(details, "summary", "As a table");
  const tables = add(details, "div");
  for (const some of chunk(candidates, GAPS_PER_TABLE)) {
    const table = add(tables, "table");
    const heads = add(table, "tr");
    for (const head of ["gap", "sessions"]) add(heads, "th", head);
    for (const { gap, sessions } of some) {
      const marks = [...(gap === own ? ["this run"] : []), ...(gap === valley?.gap ? ["suggested"] : [])].join(", ");
      const row = add(table, "tr", "", marks && "marked");
      for (const text of [formatDuration(gap), figure(sessions), marks]) if (text) add(row, "td", text);
    }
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

function straysNote(noun: string, { strays }: Shape): string {
  if (!strays) return "";
  const [first, last] = [strays.first, strays.last].map((time) => stamp(time).slice(0, -9));
  const when = first === last ? `on ${first}` : `between ${first} and ${last}`;
  return ` Not drawn: ${counted(strays.count, noun)} far from the rest, ${when}.`;
}

function addStarts(section: Element, noun: string, shape: Shape): void {
  const [from, to] = shape.starts[0]!;
  const card = addCard(section, `${noun === "session" ? "Sessions" : "Windows"} over time`, "wide");
  const caption = `How many began in each ${formatDuration(to - from)}.${straysNote(noun, shape)}`;
  drawStarts(addChart(card, caption, 180), shape.starts, `${noun}s`);
}

function addTimeline(section: Element, noun: string, shape: Shape): void {
  const { rows, keys, from, to, isWhole } = shape.timeline;
  const who = rows.length < keys ? `The busiest ${someOf(rows.length, keys, "key")}` : "Every key";
  const when = isWhole ? "" : ` in the busiest ${formatDuration(to - from)}, from ${stamp(from).slice(0, 16)}`;
  const caption = `${who}${when}. A bar runs from a ${noun}'s first event to its last.${isWhole ? straysNote(noun, shape) : ""}`;
  drawTimeline(addChart(addCard(section, "Timeline", "wide"), caption, 70 + 16 * rows.length), shape.timeline, noun);
}

function addPipeline(main: Element, pipeline: PipelineData, id: string): void {
  const { name, noun, shape, pauses } = pipeline;
  add(main, "h2", name).id = id;
  if (!shape) return void add(main, "p", `There are no ${noun}s.`);
  const section = add(main, "section");
  addHeadlines(section, pipeline, shape);
  if (pauses) addPauses(section, pauses);
  addStarts(section, noun, shape);
  addSizes(section, pipeline, shape);
  addTimeline(section, noun, shape);
}

const anchorOf = (place: number) => `pipeline-${place + 1}`;

function addContents(main: Element, { pipelines, totals }: ReportData): void {
  const list = add(Object.assign(add(main, "nav"), { ariaLabel: "Contents" }), "ul");
  for (const [place, { name, noun, windows, keys }] of pipelines.entries()) {
    const item = add(list, "li");
    add(item, "a", name).href = `#${anchorOf(place)}`;
    item.append(`: ${counted(windows, noun)} of ${counted(keys, "key")}`);
  }
  if (totals.rejects.length > 0) add(add(list, "li"), "a", "Rejects").href = "#rejects";
}

function drawReport(main: HTMLElement, data: ReportData): void {
  const { source, totals, pipelines } = data;
  // Kept while the content is replaced, so that the page does not scroll.
  main.style.minHeight = `${main.offsetHeight}px`;
  resetCharts();
  main.replaceChildren();
  add(main, "h1", source);
  add(main, "p", totalsText(totals, pipelines.length));
  if (pipelines.length > 1) addContents(main, data);
  for (const [place, pipeline] of pipelines.entries()) addPipeline(main, pipeline, anchorOf(place));
  if (totals.rejects.length > 0) {
    add(main, "h2", "Rejects").id = "rejects";
    const card = addCard(add(main, "section"), "By reason");
    drawBars(addChart(card, "--rejects FILE writes each one, with its cause.", 200), totals.rejects, "rejects");
  }
  main.style.minHeight = "";
}

const data: ReportData = JSON.parse(document.getElementById("data")!.textContent!);
const main = add(document.body, "main");
document.title = `Lull: ${data.source}`;
drawReport(main, data);
matchMedia("(prefers-color-scheme: dark)").onchange = () => drawReport(main, data);
