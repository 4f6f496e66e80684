import { DAY, HOUR } from "../../../../shared/core/base/duration.js";
import { isoTime } from "../../../../shared/core/events/iso-time.js";
import type { Bytes } from "../../bytes/bytes.js";
import type { Row } from "../table/rows.js";
import type { Book } from "./book.js";
import { type Attributes, parseXml, textGatherer } from "./xml.js";

const KEPT_DIGITS = 15;
const LAST_DAY = 2_958_465;

/** Cells in so many columns keep their places. Columns further right are moved up, so that the gap costs nothing. */
const PLACED_COLUMNS = 256;

/** A spreadsheet keeps 15 digits. A longer number is written so that it shows what it has lost. */
function numberText(written: string): string {
  const number = Number(written);
  if (!Number.isFinite(number)) return written;
  if (Math.abs(number) < 10 ** KEPT_DIGITS) return String(Number(number.toPrecision(KEPT_DIGITS)));
  const hasAllDigits = /^-?\d+$/.test(written) && /[1-9]/.test(written.replace("-", "").slice(KEPT_DIGITS));
  return hasAllDigits ? written : number.toExponential(KEPT_DIGITS - 1).toUpperCase();
}

/** A length of time, whose hours go past 24: `30:00:00`. */
function elapsedText(days: number): string {
  const millis = Math.round(Math.abs(days) * DAY);
  const hours = String(Math.floor(millis / HOUR)).padStart(2, "0");
  return `${days < 0 ? "-" : ""}${hours}${isoTime(millis % HOUR).replace(/^.*T00|(?:\.000)?Z$/g, "")}`;
}

/** Dates become ISO text without an offset, since a workbook has no zone. */
function cellText(value: string, { t: type = "n", s: style = "0" }: Attributes, book: Book): string {
  if (value === "" || type === "e") return "";
  if (type === "s") return book.strings[Number(value)] ?? "";
  if (type === "b") return String(value === "1" || value === "true");
  if (type !== "n") return value;
  const [days, shown] = [Number(value), book.shown[Number(style)] ?? "number"];
  if (shown === "elapsed" && Math.abs(days) <= LAST_DAY) return elapsedText(days);
  if (shown === "number" || !(days >= 0 && days <= LAST_DAY)) return numberText(value);
  const text = isoTime(book.dayZero + Math.round(days * DAY)).replace(/(?:\.000)?Z$/, "");
  if (days < 1) return text.slice("0000-00-00T".length);
  return shown === "date" ? text.replace("T00:00:00", "") : text;
}

/** `C7` is in column 2. */
const columnOf = (reference: string) =>
  [...reference.replace(/[^A-Z]/g, "")].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1;

/** A sheet's rows as cells of text, some at a time. `namedColumns` is how many the user has named by their places. */
export async function* rowsOf(
  bytes: Bytes,
  book: Book,
  notice: (text: string) => void,
  namedColumns = 0,
): AsyncGenerator<Row[]> {
  const rows: Row[] = [];
  const [inline, stored] = [textGatherer("t"), textGatherer("v")];
  const placed = Math.max(PLACED_COLUMNS, namedColumns);
  const farColumns = new Map<number, number>();
  let line = 0;
  let column = -1;
  let cells: string[] = [];
  let cell: Attributes = {};
  let hasFormula = false;
  let hasInline = false;

  function placeOf(column: number): number {
    if (column < placed) return column;
    const place = farColumns.get(column) ?? placed + farColumns.size;
    farColumns.set(column, place);
    return place;
  }

  function finishCell() {
    // Some writers leave an old value beside a cell's own text.
    const [ownText, storedValue] = [inline.take(), stored.take()];
    const hasOwnText = hasInline && (cell.t === "inlineStr" || storedValue === "");
    const value = hasOwnText ? ownText : storedValue;
    if (cell.t === "e" || (hasFormula && value === "" && cell.t !== "str"))
      notice("Cells that hold an error, or a formula that was never calculated, are read as blank.");
    else if (hasFormula && book.isUncalculated && value === "0")
      notice(
        "Some formulas hold 0 and may never have been calculated. Open the workbook in a spreadsheet, and save it.",
      );
    column = cell.r ? Math.max(0, columnOf(cell.r)) : column + 1;
    const text = (hasOwnText ? value : cellText(value, cell, book)).trim();
    if (text === "") return;
    const place = placeOf(column);
    while (cells.length < place) cells.push("");
    cells[place] = text;
  }

  const pieces = parseXml(bytes, {
    open(name, attributes) {
      if (name === "row") [line, column, cells] = [Number(attributes.r) || line + 1, -1, []];
      else if (name === "c") [cell, hasFormula, hasInline] = [attributes, false, false];
      else if (name === "f") hasFormula = true;
      else if (name === "t" || name === "is") hasInline = true;
      inline.open(name);
      stored.open(name);
    },
    text(text) {
      inline.text(text);
      stored.text(text);
    },
    close(name) {
      inline.close(name);
      stored.close(name);
      if (name === "c") finishCell();
      else if (name === "row") rows.push({ cells, line, text: cells.join("\t") });
    },
  });
  for await (const _ of pieces) yield rows.splice(0);
}
