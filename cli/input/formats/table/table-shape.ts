import { groupBy, maxOf } from "../../../../shared/core/base/collections.js";
import { looseName } from "../../../../shared/core/events/nearest-name.js";
import { type Dialect, type Row, rowParser } from "./rows.js";

export interface TableShape {
  columns: string[];
  /** The most cells that a row may have. It exceeds the columns when only the first are named. */
  width: number;
  /** Lines up to and including this one hold no events. */
  headerLine: number;
  /** Rows of text above the header. */
  titleRows: number;
  sample: string[][];
}

export interface ShapeHints {
  delimiter?: string;
  columns?: string[];
  /** Names that the header probably has. */
  expected: string[];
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

/** Finds the header among a table's first rows. */
export function shapeOf(firstRows: Row[], { expected, columns: named }: ShapeHints): TableShape {
  const rows = firstRows.filter(isFilled);
  const header = named ? undefined : findHeader(rows, expected);
  const columns = named ?? header?.cells ?? [];
  const headerLine = header?.line ?? 0;
  return {
    columns,
    width: named ? widthBeyond(named, rows) : columns.length,
    headerLine,
    titleRows: rows.filter(({ line, text }) => line < headerLine && !/^"?sep=/i.test(text)).length,
    sample: rows.filter(({ line }) => line > headerLine).map(({ cells }) => cells),
  };
}

/** Finds a table's separator and header from the start of its text. */
export function findShape(head: string, hints: ShapeHints): TableShape & { dialect: Dialect } {
  const delimiter = hints.delimiter ?? findDelimiter(head, hints.columns ? [] : hints.expected);
  const rows = sampleRows(head, delimiter);
  const shape = shapeOf(rows, hints);
  const telling = hints.columns ? rows : rows.filter(({ line }) => line === shape.headerLine);
  const isQuoted = telling.every(({ text }) => /(^|\t)"[^\t]*"(\t|$)/.test(text));
  return { ...shape, dialect: { delimiter, width: shape.width === Infinity ? undefined : shape.width, isQuoted } };
}
