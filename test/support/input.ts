import { needsOf } from "../../cli/input/formats/needs.js";
import { openInput } from "../../cli/input/open.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import { fileOf } from "./files.js";
import { pipelineOf } from "./timeline.js";

/** The needs of a pipeline that reads `user`, `ts` and `price`, unless told otherwise. */
export const needsFor = (options = {}) =>
  needsOf(createPlan({ pipelines: { p: pipelineOf({ aggregates: { total: { sum: "price" } }, ...options }) } }));

/** A reject stands among the events as its line and reason. `rows` has each event as `user|ts|price`. */
export async function readPaths(paths, options = {}, needs = needsFor()) {
  const [events, notices, places, written, details] = [[], [], [], [], []];
  const input = await openInput(paths, needs, options, (text) => notices.push(text));
  const emit = (event, line, asWritten) => {
    events.push(event instanceof Unreadable ? `${input.locate(line).line}: ${event.reason}` : event);
    if (event instanceof Unreadable) details.push(event.detail);
    places.push(line);
    written.push(asWritten);
  };
  for await (const _ of input.read(emit));
  const rows = events.map((one) => (typeof one === "string" ? one : `${one.user}|${one.ts}|${Number(one.price)}`));
  return { input, events, rows, notices, written, details, places: places.map(input.locate) };
}

/** The file has no extension: its form is found from its content. */
export const read = (content, options, needs) => readPaths(fileOf("export", content), options, needs);
