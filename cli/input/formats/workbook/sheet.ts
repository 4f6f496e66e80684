import { DAY } from "../../../../shared/core/base/duration.js";
import { isoTime } from "../../../../shared/core/events/iso-time.js";
import type { Bytes } from "../../bytes/bytes.js";
import type { Row } from "../table/rows.js";
import type { Book } from "./book.js";
import { type Attributes, parseXml, textGatherer } from "./xml.js";

const KEPT_DIGITS = 15;
const LAST_DAY = 2_958_465;
const MOST_COLUMNS = 16_384;

/** A spreadsheet keeps 15 digits. A longer number is written so that it shows what it has lost. */
function numberText(written: string): string {
  const number = Number(written);
  if (!Number.isFinite(number)) return written;
  if (Math.abs(number) < 10 ** KEPT_DIGITS) return String(Number(number.toPrecision(KEPT_DIGITS)));
  const hasAllDigits = /^-?\d+$/.test(written) && /[1-9]/.test(written.replace("-", "").slice(KEPT_DIGITS));
  return hasAllDigits ? written : number.toExponential(KEPT_DIGITS - 1).toUpperCase();
}

/** Dates become ISO text without an offset, since a workbook has no zone. */
function cellText(value: string, { t: type = "n", s: style = "0" }: Attributes, book: Book): string {
  if (value === "" || type === "e") return "";
  if (type === "s") return book.strings[Number(value)] ?? "";
  if (type === "b") return String(value === "1" || value === "true");
  if (type !== "n") return value;
  const [days, shown] = [Number(value), book.shown[Number(style)] ?? "number"];
  if (shown === "number" || !(days >= 0 && days <= LAST_DAY)) return numberText(value);
  const text = isoTime(book.dayZero + Math.round(days * DAY)).replace(/(?:\.000)?Z$/, "");
  if (days < 1) return text.slice("0000-00-00T".length);
  return shown === "date" ? text.replace("T00:00:00", "") : text;
}

/** `C7` is in column 2. */
const columnOf = (reference: string) =>
  [...reference.replace(/[^A-Z]/g, "")].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1;

/** A sheet's rows as cells of text, some at a time. */
export async function* rowsOf(bytes: Bytes, book: Book, notice: (text: string) => void): AsyncGenerator<Row[]> {
  const rows: Row[] = [];
  const gatherer = textGatherer();
  let line = 0;
  let cells: string[] = [];
  let cell: Attributes = {};
  let hasFormula = false;

  function finishCell() {
    const value = gatherer.take();
    if (cell.t === "e" || (hasFormula && value === "" && cell.t !== "str"))
      notice("Cells that hold an error, or a formula that was never calculated, are read as blank.");
    const column = cell.r ? Math.min(columnOf(cell.r), MOST_COLUMNS) : cells.length;
    while (cells.length < column) cells.push("");
    cells[column] = cellText(value, cell, book).trim();
  }

  const pieces = parseXml(bytes, {
    open(name, attributes) {
      if (name === "row") [line, cells] = [Number(attributes.r ?? line + 1), []];
      else if (name === "c") [cell, hasFormula] = [attributes, false];
      else if (name === "f") hasFormula = true;
      gatherer.open(name);
    },
    text: gatherer.text,
    close(name) {
      gatherer.close(name);
      if (name === "c") finishCell();
      if (name !== "row") return;
      cells.length = cells.findLastIndex((text) => text !== "") + 1;
      rows.push({ cells, line, text: cells.join("\t") });
    },
  });
  for await (const _ of pieces) yield rows.splice(0);
}
