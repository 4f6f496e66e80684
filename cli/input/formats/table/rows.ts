import Papa from "papaparse";
import { MAX_EVENT_BYTES } from "../../../../shared/core/base/limits.js";
import { Unreadable } from "../../../../shared/core/events/parse.js";
import { byLine, type Emit, type Parser } from "../parser.js";

export interface Dialect {
  delimiter: string;
  /** Cells in a row, once known. */
  width?: number;
  /** For tabs, where a quote is usually just text: whether this file wraps its cells in quotes. */
  isQuoted?: boolean;
}

/** A quote that stays open for longer is a stray one. */
const MAX_LINES_PER_ROW = 1000;

/** A row of unknown or great width may have this many cells that span lines. */
const MOST_LONG_CELLS = 100;

const QUOTED_CELL = /^"((?:[^"]|"")*)"$/s;

const splitPlainly = (text: string, delimiter: string) =>
  delimiter === " " ? text.trim().split(/ +/) : text.split(delimiter);

function unwrap(cell: string, { isQuoted }: Dialect): string {
  const inner = cell.length < 10_000 ? QUOTED_CELL.exec(cell)?.[1] : undefined;
  return inner !== undefined && (isQuoted || inner.includes('""')) ? inner.replaceAll('""', '"') : cell;
}

/** How databases export a missing value. In quotes they are text. */
export const isNullMarker = (cell: string): boolean => cell === "NULL" || cell === "\\N";

/** Quotes escaped as MySQL and Spark do, written the standard way. Other backslashes stay. */
const withDoubledQuotes = (text: string) => text.replace(/\\[\\"]/g, (pair) => (pair === '\\"' ? '""' : pair));

/** The two ways to take a backslash before a quote: as text, or as an escape. */
const SPELLINGS = [(text: string) => text, withDoubledQuotes];

/** One way to read the lines so far, under which the row's last quote is still open. */
interface OpenRow {
  spell(text: string): string;
  cells: number;
  /** How many of its cells span lines. */
  longCells: number;
}

export interface Row {
  cells: string[];
  line: number;
  text: string;
  /** The places of cells that are quoted, and so are text though they read as a null marker. */
  literals?: number[];
}

/** Papa Parse reads each row that has quotes. This finds where rows end, so that a stray quote spoils one at most. */
export function rowParser(dialect: Dialect, emit: Emit, takeRow: (row: Row) => void): Parser {
  const { delimiter } = dialect;
  const papa = new Papa.Parser({ delimiter, newline: "\n" });
  let held: { text: string; line: number }[] = [];
  let heldLength = 0;
  let openRows: OpenRow[] = [];

  function take(cells: string[], line: number, text: string) {
    if (!cells.some(isNullMarker) || !/"(?:NULL|\\N)"/.test(text)) return takeRow({ cells, line, text });
    // Papa Parse does not say which cells were quoted, so the quoted markers are changed and the row is read again.
    const changed = parseQuoted(text.replace(/"(?:NULL|\\N)"/g, '"-"'));
    takeRow({ cells, line, text, literals: cells.flatMap((cell, at) => (changed[at] === cell ? [] : at)) });
  }

  /** A backslash escapes a quote only in a row that makes no sense otherwise: `"C:\temp\"` is a whole cell. */
  function parseQuoted(text: string): string[] | "open" | "malformed" {
    const standard = parseStandard(text);
    const fits = (cells: unknown) => Array.isArray(cells) && cells.length === (dialect.width ?? cells.length);
    if (fits(standard) || !text.includes('\\"')) return standard;
    const escaped = parseStandard(withDoubledQuotes(text));
    return fits(escaped) || escaped === "open" || standard === "malformed" ? escaped : standard;
  }

  function parseWithPapa(text: string) {
    const tight = text.includes(' "')
      ? text.replace(/"[^"]*"|(^|[,;|\t]) +(?=")/g, (all, before) => before ?? all)
      : text;
    const { data, errors } = papa.parse(tight.trimEnd(), 0, false) as Papa.ParseResult<string[]>;
    return { data, isOpen: errors.length > 0 && errors.every(({ code }) => code === "MissingQuotes"), errors };
  }

  /** The row with one more line, if its quote is then still open. Only that line is parsed, so the cost is linear. */
  function extended({ spell, cells, longCells }: OpenRow, text: string): OpenRow[] {
    const { data, isOpen } = parseWithPapa(spell(text));
    const added = (data[0]?.length ?? 1) - 1;
    const row = { spell, cells: cells + added, longCells: longCells + Math.min(added, 1) };
    return isOpen && row.cells <= (dialect.width ?? Infinity) && row.longCells <= MOST_LONG_CELLS ? [row] : [];
  }

  function parseStandard(text: string): string[] | "open" | "malformed" {
    const { data, isOpen, errors } = parseWithPapa(text);
    if (errors.length > 0) return isOpen ? "open" : "malformed";
    if (data.length !== 1) return "malformed";
    return data[0]!.map((cell) => (cell.trim() === cell || text.includes(`"${cell}"`) ? cell : cell.trim()));
  }

  function takeLiterally(text: string, line: number) {
    const cells = splitPlainly(text, delimiter).map((cell) => unwrap(cell.trim(), dialect));
    if (dialect.width === undefined || cells.length === dialect.width) take(cells, line, text);
    else emit(new Unreadable("bad_json", "The row has a quote that is never closed.", text), line);
  }

  /** The quote that began the held lines was only text, so the lines after the first are rows of their own. */
  function letGo() {
    const [first, ...others] = held;
    held = [];
    takeLiterally(first!.text, first!.line);
    for (const { text, line } of others) takeLine(text, line);
  }

  function continueRow(text: string, line: number) {
    held.push({ text, line });
    heldLength += text.length;
    const before = openRows.length;
    if (text.includes('"')) openRows = openRows.flatMap((row) => extended(row, `"${text}`));
    if (openRows.length < before) {
      const whole = held.map((part) => part.text).join("\n");
      const cells = parseQuoted(whole);
      if (Array.isArray(cells) && cells.length <= (dialect.width ?? Infinity))
        return take(cells, held.splice(0)[0]!.line, whole);
    }
    if (openRows.length === 0 || held.length > MAX_LINES_PER_ROW || heldLength > MAX_EVENT_BYTES) letGo();
  }

  function takeLine(text: string, line: number): void {
    if (held.length > 0) continueRow(text, line);
    else if (!text.includes('"')) {
      const cells = splitPlainly(text, delimiter);
      for (let at = 0; at < cells.length; at++) cells[at] = cells[at]!.trim();
      takeRow({ cells, line, text });
    } else if (text.startsWith("\ufeff")) takeLine(text.replace(/^\ufeff+/, ""), line);
    else if (delimiter === "\t" && !dialect.isQuoted && text.split("\t").length === dialect.width)
      takeLiterally(text, line);
    else beginQuoted(text, line);
  }

  function beginQuoted(text: string, line: number) {
    const cells = parseQuoted(text);
    if (Array.isArray(cells)) take(cells, line, text);
    else if (cells === "malformed") takeLiterally(text, line);
    else {
      held = [{ text, line }];
      heldLength = text.length;
      openRows = SPELLINGS.flatMap((spell) => extended({ spell, cells: 1, longCells: 0 }, text));
    }
  }

  return byLine(emit, takeLine, {
    onEnd() {
      while (held.length > 0) letGo();
    },
  });
}
