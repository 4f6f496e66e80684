import { drawBars, drawPauses, drawTimeline } from "./charts.js";
import type { Pauses, PipelineData, ReportData } from "./data.js";

// Runs in the browser.

function add<Tag extends keyof HTMLElementTagNameMap>(parent: Element, tag: Tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

const counted = (count: number, noun: string) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function addFigure(section: Element, title: string, caption: string, height: number, className = "") {
  const figure = add(section, "figure", "", className);
  add(figure, "h3", title);
  add(figure, "p", caption);
  const frame = add(figure, "div", "", "chart");
  frame.style.height = `${height}px`;
  const canvas = Object.assign(add(frame, "canvas"), { role: "img", ariaLabel: title });
  return { figure, canvas };
}

function addPauses(section: Element, pauses: Pauses): void {
  const caption = `Pauses between a key's events. The dark ones lie within a session at this run's gap, ${pauses.gap}. Where the line is flat, the exact gap matters little.`;
  const { figure, canvas } = addFigure(section, "Choosing the gap", caption, 280, "wide");
  drawPauses(canvas, pauses);
  const details = add(figure, "details");
  add(details, "summary", "As a table");
  const table = add(details, "table");
  for (const column of ["gap", "pauses", "sessions"] as const) {
    const row = add(table, "tr");
    add(row, "th", column);
    for (const candidate of pauses.candidates) add(row, "td", candidate[column].toLocaleString("en"));
  }
}

function addPipeline(pipeline: PipelineData): void {
  const { name, noun, windows, keys, timeline, pauses } = pipeline;
  add(document.body, "h2", name);
  add(document.body, "p", `${counted(windows, noun)} of ${counted(keys, "key")}`);
  if (windows === 0) return;
  const section = add(document.body, "section");
  if (pauses) addPauses(section, pauses);
  const shown = timeline.length < keys ? `The ${timeline.length} keys with the most ${noun}s` : "Every key";
  const caption = `${shown}; a bar runs from a ${noun}'s first event to its last.`;
  drawTimeline(addFigure(section, "Timeline", caption, 70 + 16 * timeline.length, "wide").canvas, pipeline);
  drawBars(addFigure(section, "Duration", "From first event to last.", 200).canvas, pipeline.durations, `${noun}s`);
  drawBars(addFigure(section, `Events per ${noun}`, "Duplicates aside.", 200).canvas, pipeline.sizes, `${noun}s`);
}

const { source, read, rejects, pipelines }: ReportData = JSON.parse(document.getElementById("data")!.textContent!);
document.title = `Lull: ${source}`;
add(document.body, "h1", source);
add(
  document.body,
  "p",
  `${counted(read, "event")} read, ${counted(
    rejects.reduce((sum, [, count]) => sum + count, 0),
    "reject",
  )}`,
);
for (const pipeline of pipelines) addPipeline(pipeline);
if (rejects.length > 0) {
  add(document.body, "h2", "Rejects");
  const section = add(document.body, "section");
  drawBars(
    addFigure(section, "By reason", "--rejects FILE writes each one, with its cause.", 200).canvas,
    rejects,
    "rejects",
  );
}
