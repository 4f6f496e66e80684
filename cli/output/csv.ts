import { asText } from "../../shared/core/events/json.js";
import type { Column, RowWriter } from "./table.js";
import type { LineWriter } from "./terminal.js";

/** What a spreadsheet would run as a formula. */
const FORMULA = /^\s*[=+\-@]|^[\t\r]/;
const NEEDS_QUOTES = /[",\r\n\ufeff]|^ | $/;

const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;

/**
 * Text that a spreadsheet would run gets a leading apostrophe, unless it matches `harmless`. Numbers are no text, and
 * keep their minus sign. Papa Parse writes the same, but sets itself up again for every row.
 */
export function csvCell(value: unknown, harmless?: RegExp): string {
  if (typeof value === "number") return String(value);
  const text = asText(value ?? "");
  if (FORMULA.test(text) && !harmless?.test(text)) return quoted(`'${text}`);
  return NEEDS_QUOTES.test(text) ? quoted(text) : text;
}

export function csvWriter<Row>(columns: Column<Row>[], out: LineWriter): RowWriter<Row> {
  out.write(columns.map(([title]) => csvCell(title)).join(","));
  return { write: (row) => out.write(columns.map(([, cell]) => csvCell(cell(row))).join(",")), flush() {} };
}
