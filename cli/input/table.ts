import { ConfigError, quote } from "../../shared/core/base/errors.js";
import { checkLength, Unreadable } from "../../shared/core/events/parse.js";
import { looseName, type Need } from "./needs.js";
import { type DecimalMark, findDecimalMark, plainNumber } from "./numbers.js";
import type { Emit, Parser } from "./parser.js";
import { rowParser } from "./rows.js";
import { findShape, type ShapeHints } from "./table-shape.js";

interface Slot {
  name: string;
  column: number;
  isNumber: boolean;
}

/** The column that a field means: the one of exactly that name, or else the one that differs only in case and spaces. */
function columnOf(field: string, columns: string[]): number {
  const exact = columns.filter((name) => name === field);
  const matches = exact.length > 0 ? exact : columns.filter((name) => looseName(name) === looseName(field));
  if (matches.length > 1) throw new ConfigError(`Several columns are named ${quote(field)}; rename all but one.`);
  return matches.length === 1 ? columns.indexOf(matches[0]!) : -1;
}

function slotsOf(columns: string[], needs: Need[]): Slot[] {
  const slots = new Map(
    columns.flatMap((name, column) => (name === "" ? [] : [[name, { name, column, isNumber: false }] as const])),
  );
  const numeric = new Set(needs.filter(({ isNumber }) => isNumber).map(({ field }) => field));
  const all = new Map<string, Slot>(slots);
  for (const { field } of needs) {
    const column = columnOf(field, columns);
    if (column >= 0) all.set(field, { name: field, column, isNumber: numeric.has(field) });
  }
  return [...all.values()];
}

export interface TableOptions extends Omit<ShapeHints, "expected"> {
  decimal?: DecimalMark;
}

/** CSV, TSV and their kin: a row becomes an object of texts. */
export function openTable(head: string, needs: Need[], options: TableOptions, notice: (text: string) => void) {
  const expected = [...new Set(needs.map(({ field }) => field))];
  const { dialect, columns, headerLine, titleRows, sample } = findShape(head, { ...options, expected });
  if (titleRows > 0) notice(`The header is taken from line ${headerLine}; the text above it is skipped.`);
  const slots = slotsOf(columns, needs);
  const numberColumns = slots.filter(({ isNumber }) => isNumber).map(({ column }) => column);
  const mark =
    options.decimal ?? findDecimalMark(sample.flatMap((cells) => numberColumns.map((column) => cells[column] ?? "")));
  // Copying a template gives every row one hidden class, and makes a column named __proto__ an ordinary one.
  const template = Object.fromEntries(slots.map(({ name }) => [name, ""]));

  const isFilled = (cell: string) => cell !== "";
  const isHeaderAgain = (cells: string[]) => cells[0] === columns[0] && columns.every((name, at) => cells[at] === name);

  const parser = (emit: Emit): Parser =>
    rowParser(
      dialect,
      (unreadable, line) => line > headerLine && emit(unreadable, line),
      (cells, line, text) => {
        if (line <= headerLine || !cells.some(isFilled) || isHeaderAgain(cells)) return;
        if (cells.length > columns.length && cells.slice(columns.length).some(isFilled)) {
          const detail = `The row has ${cells.length} cells for ${columns.length} columns; quote any cell that holds the separator.`;
          return emit(new Unreadable("bad_json", detail, text), line);
        }
        const event = { ...template };
        for (const { name, column, isNumber } of slots) {
          const cell = cells[column] ?? "";
          event[name] = isNumber ? plainNumber(cell, mark) : cell;
        }
        emit(checkLength(text) ?? event, line);
      },
    );
  return {
    parser,
    columns: columns.filter(isFilled),
    has: (field: string) => slots.some(({ name }) => name === field),
  };
}
