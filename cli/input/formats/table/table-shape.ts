import { groupBy, maxOf } from "../../../../shared/core/base/collections.js";
import { looseName } from "../../../../shared/core/events/nearest-name.js";
import { LIKE_A_TIME } from "./header.js";
import { type Dialect, type Row, rowParser } from "./rows.js";

export interface TableShape {
  columns: string[];
  /** The most cells that a row may have. It exceeds the columns when only the first are named. */
  width: number;
  /** Lines up to and including this one hold no events. */
  headerLine: number;
  /** Rows of text above the header. */
  titleRows: number;
  /** Whether each row starts with a name that the header lacks. `columns` then starts with an empty name. */
  hasRowNames: boolean;
  sample: string[][];
}

export interface ShapeHints {
  delimiter?: string;
  columns?: string[];
  /** Names that the header probably has. */
  expected: string[];
  /** Those of them that hold a time. */
  times: string[];
}

/** On a tie the earlier wins: a comma is often a decimal mark, and a tab hardly ever text. */
const DELIMITERS = ["\t", ";", "|", ","];
export const SAMPLE_LINES = 200;

const filledCells = ({ cells }: Row) => cells.filter((cell) => cell !== "").length;

const isFilled = (row: Row) => filledCells(row) > 0;

function sampleRows(head: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  const parser = rowParser(
    { delimiter },
    () => {},
    (row) => rows.push(row),
  );
  parser.write(head.split("\n", SAMPLE_LINES).join("\n"));
  parser.end();
  return rows.filter(isFilled);
}

/** The rows of the most common width, leaving aside those of a single cell. */
function usualRows(rows: Row[]): Row[] {
  const groups = [
    ...groupBy(
      rows.filter(({ cells }) => cells.length > 1),
      ({ cells }) => cells.length,
    ).values(),
  ];
  return groups.sort((a, b) => b.length - a.length || b[0]!.cells.length - a[0]!.cells.length)[0] ?? [];
}

const namesFound = ({ cells }: Row, expected: string[]) =>
  expected.filter((name) => cells.some((cell) => looseName(cell) === looseName(name))).length;

function findDelimiter(head: string, expected: string[]): string {
  const declared = /^"?sep=(.)"?\r?\n/i.exec(head)?.[1];
  if (declared) return declared;
  const scored = [...DELIMITERS, " "].map((delimiter) => {
    const rows = sampleRows(head, delimiter);
    const names = Math.max(
      0,
      maxOf(rows, (row) => namesFound(row, expected)),
    );
    // Spaces are everywhere, so only the expected names can speak for them.
    return { delimiter, names, rows: delimiter === " " ? -1 : usualRows(rows).length };
  });
  return scored.sort((a, b) => b.names - a.names || b.rows - a.rows)[0]!.delimiter;
}

function findHeader(rows: Row[], expected: string[]): Row | undefined {
  const mostNames = maxOf(rows, (row) => namesFound(row, expected));
  const width = usualRows(rows)[0]?.cells.length ?? 1;
  const looksWhole = (row: Row) => row.cells.length >= width && filledCells(row) > width / 2;
  // Of two joined exports, the second may have more of the names, more columns and more rows.
  const headsItsRows = (row: Row, at: number) =>
    namesFound(row, expected) >= 2 && row.cells.length === rows[at + 1]?.cells.length;
  const isCandidate = (row: Row) => namesFound(row, expected) === mostNames;
  return (
    rows.find((row, at) => headsItsRows(row, at) || (isCandidate(row) && looksWhole(row))) ?? rows.find(isCandidate)
  );
}

/** Where rows keep to one width, a wider one has a stray separator, which would shift its cells. */
function widthBeyond(columns: string[], rows: Row[]): number {
  const usual = usualRows(rows);
  const width = Math.max(columns.length, usual[0]?.cells.length ?? 0);
  return width > columns.length && usual.length < 0.8 * rows.length ? Infinity : width;
}

/**
 * R's `write.table` starts each row with a name, but gives that column no heading. A stray separator in every row would
 * make them as wide, so the times must also stand one cell to the right of their heading.
 */
function startsWithRowNames(header: Row, rows: string[][], times: string[]): boolean {
  const isOneWider = rows.length > 0 && rows.every((cells) => cells.length === header.cells.length + 1);
  if (!isOneWider || new Set(rows.map(([name]) => name)).size < rows.length) return false;
  const holdsTimes = (at: number) => rows.filter((cells) => LIKE_A_TIME.test(cells[at] ?? "")).length > rows.length / 2;
  // R quotes its headings. That decides when no time is named, or when both columns look like times.
  const isQuoted = header.text.startsWith('"') && rows.some((cells) => cells.at(-1) !== "");
  const at = header.cells.findIndex((name) => times.some((time) => looseName(time) === looseName(name)));
  return at < 0 ? isQuoted : holdsTimes(at + 1) && (!holdsTimes(at) || (isQuoted && rows[0]?.[0] === "1"));
}

/** Finds the header among a table's first rows. Only in text can cells stand out of line with their headings. */
export function shapeOf(firstRows: Row[], { expected, times, columns: named }: ShapeHints, isText = false): TableShape {
  const rows = firstRows.filter(isFilled);
  const header = named ? undefined : findHeader(rows, expected);
  const headerLine = header?.line ?? 0;
  const sample = rows.filter(({ line }) => line > headerLine).map(({ cells }) => cells);
  // The last row of a sample may be cut short.
  const hasRowNames =
    isText &&
    header !== undefined &&
    startsWithRowNames(header, sample.slice(0, Math.max(1, sample.length - 1)), times);
  const columns = named ?? [...(hasRowNames ? [""] : []), ...(header?.cells ?? [])];
  return {
    columns,
    width: named ? widthBeyond(named, rows) : columns.length,
    headerLine,
    titleRows: rows.filter(({ line, text }) => line < headerLine && !/^"?sep=/i.test(text)).length,
    hasRowNames,
    sample,
  };
}

/** Finds a table's separator and header from the start of its text. */
export function findShape(head: string, hints: ShapeHints): TableShape & { dialect: Dialect } {
  const delimiter = hints.delimiter ?? findDelimiter(head, hints.columns ? [] : hints.expected);
  const rows = sampleRows(head, delimiter);
  const shape = shapeOf(rows, hints, true);
  const telling = hints.columns ? rows : rows.filter(({ line }) => line === shape.headerLine);
  const isQuoted = telling.every(({ text }) => /(^|\t)"[^\t]*"(\t|$)/.test(text));
  return { ...shape, dialect: { delimiter, width: shape.width === Infinity ? undefined : shape.width, isQuoted } };
}
