import { maxOf } from "../../shared/core/base/collections.js";
import { formatDuration } from "../../shared/core/base/duration.js";
import type { Result } from "../../shared/core/base/outputs.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { asText } from "../../shared/core/events/json.js";
import { type LineWriter, printable } from "./terminal.js";

export const OUTPUT_FORMATS = ["ndjson", "csv", "table"] as const;

export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export interface ResultWriter {
  write(result: Result): void;
  /** Writes what is held back. */
  flush(): void;
}

export async function resultWriter(
  format: OutputFormat | undefined,
  plan: Plan,
  out: LineWriter,
): Promise<ResultWriter> {
  const chosen = format ?? (process.stdout.isTTY ? "table" : "ndjson");
  if (chosen === "csv") return csvWriter(plan, out);
  if (chosen === "table") return tableWriter(plan, out);
  return { write: (result) => out.write(JSON.stringify(result)), flush() {} };
}

type Column = [title: string, cell: (result: Result) => unknown];

const own = (...names: (keyof Result)[]) => names.map((name): Column => [name, (result) => result[name]]);

const intervalColumn = ({ pipelines }: Plan) =>
  pipelines.some(({ type }) => type === "intervals") ? own("interval") : [];

const valueColumns = ({ pipelines }: Plan, prefix: string) =>
  [...new Set(pipelines.flatMap(({ specs }) => Object.keys(specs)))].map(
    (name): Column => [prefix + name, ({ values }) => (Object.hasOwn(values, name) ? values[name] : null)],
  );

/** What a spreadsheet would run as a formula. Numbers are no text, and keep their minus sign. */
const FORMULA = /^\s*[=+\-@]|^[\t\r]/;

async function csvWriter(plan: Plan, out: LineWriter): Promise<ResultWriter> {
  const { default: Papa } = await import("papaparse");
  const columns = [
    ...own("id", "pipeline", "key"),
    ...intervalColumn(plan),
    ...own("start", "end", "first", "last", "durationMs", "count"),
    ...valueColumns(plan, "values."),
    ...own("timing", "final", "replaces", "truncated", "approximate"),
  ];
  const writeRow = (cells: unknown[]) => {
    const flat = cells.map((cell) => (typeof cell === "object" && cell !== null ? JSON.stringify(cell) : cell));
    out.write(Papa.unparse([flat], { escapeFormulae: FORMULA }));
  };
  writeRow(columns.map(([title]) => title));
  return { write: (result) => writeRow(columns.map(([, cell]) => cell(result))), flush() {} };
}

/** The first rows set the widths, so that the rest can stream. */
const ROWS_MEASURED = 200;
const WIDEST_CELL = 48;

function tableWriter(plan: Plan, out: LineWriter): ResultWriter {
  const shortTime = (time: string) => time.replace("T", " ").replace(/(\.000)?Z$/, "");
  const hasRevisions =
    plan.watermark.type !== "manual" && plan.pipelines.some((one) => one.early || one.allowedLateness > 0);
  const columns: Column[] = [
    ...(plan.pipelines.length > 1 ? own("pipeline") : []),
    ...own("key"),
    ...intervalColumn(plan),
    ["start (UTC)", ({ start }) => shortTime(start)],
    ["end (UTC)", ({ end }) => shortTime(end)],
    ["duration", ({ durationMs }) => formatDuration(durationMs)],
    ...own("count"),
    ...valueColumns(plan, ""),
    ...(hasRevisions ? own("timing") : []),
  ];
  const cellText = (value: unknown) => {
    const text = printable(asText(value ?? ""));
    return text.length > WIDEST_CELL ? `${text.slice(0, WIDEST_CELL - 1)}…` : text;
  };
  const held: string[][] = [];
  let widths: number[] | undefined;

  function flush() {
    if (held.length === 0) return;
    if (!widths) held.unshift(columns.map(([title]) => cellText(title)));
    widths ??= columns.map((_, at) => maxOf(held, (row) => row[at]!.length));
    for (const row of held.splice(0))
      out.write(
        row
          .map((cell, at) => cell.padEnd(widths![at]!))
          .join("  ")
          .trimEnd(),
      );
  }
  return {
    flush,
    write(result) {
      if (held.push(columns.map(([, cell]) => cellText(cell(result)))) >= ROWS_MEASURED) flush();
    },
  };
}
