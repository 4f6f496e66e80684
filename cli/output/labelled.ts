import type { Labels } from "../../shared/batch/labeller.js";
import { type EventObject, parseJson } from "../../shared/core/events/json.js";
import { csvCell } from "./csv.js";
import type { OutputFormat } from "./formats.js";
import { type Column, type RowWriter, tableWriter } from "./table.js";
import type { LineWriter } from "./terminal.js";

type LabelledWriter = RowWriter<[draft: string, labels: Labels]>;

/** An output format for events whose labels come later. */
export interface LabelledFormat {
  /** One line that holds all that the output needs of an event. `json` is the event's own text, if it had one. */
  draft(event: EventObject, json?: string): string;
  /** Once every event has been drafted. */
  writer(out: LineWriter): LabelledWriter;
}

/** `header` gives the names in the input's headers so far. */
export function labelledFormat(format: OutputFormat, labels: (keyof Labels)[], header: () => string[]): LabelledFormat {
  if (format === "ndjson") return JSON_LINES;
  return (format === "csv" ? csvFormat : tableFormat)(new FieldNames(header), labels);
}

/** Adds to the event's own text, which keeps its numbers exactly as they were written. */
const JSON_LINES: LabelledFormat = {
  draft: (event, json) => json ?? JSON.stringify(event),
  writer: (out) => ({
    write([draft, { sessionId, sessionIndex, eventIndex, interval }]) {
      const fields = draft.slice(0, draft.lastIndexOf("}")).trimEnd();
      const id = sessionId && `"${sessionId}"`;
      const more = interval === undefined ? "" : `,"interval":${JSON.stringify(interval)}`;
      const added = `"sessionId":${id},"sessionIndex":${sessionIndex},"eventIndex":${eventIndex}${more}`;
      out.write(`${fields}${fields.endsWith("{") ? "" : ","}${added}}`);
    },
    flush() {},
  }),
};

/** The names of the events' fields, in the order in which they first come. */
class FieldNames {
  readonly list: string[] = [];
  private readonly known = new Set<string>();

  constructor(private readonly header: () => string[]) {}

  learn(event: EventObject): void {
    for (const name in event) {
      if (this.known.has(name)) continue;
      // An object lists names such as "2026" first, so a table's own order is taken from its header.
      const inOrder = [...this.header().filter((own) => Object.hasOwn(event, own)), ...Object.keys(event)];
      for (const own of inOrder) if (this.known.size < this.known.add(own).size) this.list.push(own);
    }
  }

  /** A table with no rows still has its header. */
  get final(): string[] {
    return this.list.length > 0 ? this.list : this.header();
  }
}

const fieldOf = (event: EventObject, name: string) => (Object.hasOwn(event, name) ? event[name] : null);

/** A table's cells are all text, so its negative numbers and its dashes for nothing would pass for formulas. */
const NUMBER_OR_DASH = /^[+-](?:[\d.,]+(?:e[+-]?\d+)?)?$/i;

/** A draft is the number of columns known so far, and their cells: after a space, or as JSON if they span lines. */
const csvFormat = (fields: FieldNames, labels: (keyof Labels)[]): LabelledFormat => ({
  draft(event) {
    fields.learn(event);
    let cells = "";
    for (const name of fields.list) cells += `${csvCell(fieldOf(event, name), NUMBER_OR_DASH)},`;
    return `${fields.list.length}${cells.includes("\n") ? JSON.stringify(cells) : ` ${cells}`}`;
  },
  writer(out) {
    out.write([...fields.final, ...labels].map((name) => csvCell(name)).join(","));
    return {
      write([draft, { sessionId, sessionIndex, eventIndex, interval }]) {
        const width = Number.parseInt(draft, 10);
        const rest = draft.slice(String(width).length);
        const cells = (rest[0] === " " ? rest.slice(1) : JSON.parse(rest)) + ",".repeat(fields.list.length - width);
        const more = interval === undefined ? "" : `,${csvCell(interval)}`;
        out.write(`${cells}${sessionId ?? ""},${sessionIndex ?? ""},${eventIndex ?? ""}${more}`);
      },
      flush() {},
    };
  },
});

const tableFormat = (fields: FieldNames, labels: (keyof Labels)[]): LabelledFormat => ({
  draft(event) {
    fields.learn(event);
    return JSON.stringify(event);
  },
  writer(out) {
    const columns = [...fields.final, ...labels].map(
      (name): Column<EventObject> => [name, (row) => fieldOf(row, name)],
    );
    const { write, flush } = tableWriter(columns, out);
    return { write: ([draft, own]) => write({ ...(parseJson(draft) as EventObject), ...own }), flush };
  },
});
