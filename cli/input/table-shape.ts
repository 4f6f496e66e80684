import { groupBy, maxOf } from "../../shared/core/base/collections.js";
import { looseName } from "./needs.js";
import { type Dialect, rowParser } from "./rows.js";

interface Row {
  cells: string[];
  line: number;
  text: string;
}

export interface TableShape {
  dialect: Dialect;
  columns: string[];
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
const SAMPLE_LINES = 200;

const filledCells = ({ cells }: Row) => cells.filter((cell) => cell !== "").length;

function sampleRows(head: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  const parser = rowParser(
    { delimiter },
    () => {},
    (cells, line, text) => rows.push({ cells, line, text }),
  );
  parser.write(head.split("\n", SAMPLE_LINES).join("\n"));
  parser.end();
  return rows.filter((row) => filledCells(row) > 0);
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
  const candidates = mostNames > 0 ? rows.filter((row) => namesFound(row, expected) === mostNames) : rows;
  return candidates.find(looksWhole) ?? candidates[0];
}

/** Finds a table's separator and header from the start of its text. */
export function findShape(head: string, { expected, ...hints }: ShapeHints): TableShape {
  const delimiter = hints.delimiter ?? findDelimiter(head, hints.columns ? [] : expected);
  const rows = sampleRows(head, delimiter);
  const header = hints.columns ? undefined : findHeader(rows, expected);
  const columns = hints.columns ?? header?.cells ?? [];
  const headerLine = header?.line ?? 0;
  const isQuoted = (header ? [header] : rows).every(({ text }) => /(^|\t)"[^\t]*"(\t|$)/.test(text));
  return {
    dialect: { delimiter, width: columns.length, isQuoted },
    columns,
    headerLine,
    titleRows: rows.filter(({ line, text }) => line < headerLine && !/^"?sep=/i.test(text)).length,
    sample: rows.filter(({ line }) => line > headerLine).map(({ cells }) => cells),
  };
}
