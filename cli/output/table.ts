import { maxOf } from "../../shared/core/base/collections.js";
import { asText } from "../../shared/core/events/json.js";
import { type LineWriter, printable } from "./terminal.js";

export type Column<Row> = [title: string, cell: (row: Row) => unknown, widest?: number];

export interface RowWriter<Row> {
  write(row: Row): void;
  /** Writes what is held back. */
  flush(): void;
}

export const shortTime = (time: string): string => time.replace("T", " ").replace(/(\.000)?Z$/, "");

/** The first rows set the widths, so that the rest can stream. */
const ROWS_MEASURED = 200;
const WIDEST_CELL = 48;

/** Aligned columns for a terminal. A cell longer than its column's `widest` is cut short. */
export function tableWriter<Row>(columns: Column<Row>[], out: LineWriter): RowWriter<Row> {
  const cellText = (value: unknown, widest = WIDEST_CELL) => {
    const text = printable(asText(value ?? ""));
    return text.length > widest ? `${text.slice(0, widest - 1)}…` : text;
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
    write(row) {
      if (held.push(columns.map(([, cell, widest]) => cellText(cell(row), widest))) >= ROWS_MEASURED) flush();
    },
  };
}
