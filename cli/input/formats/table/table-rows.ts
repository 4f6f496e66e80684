import { quote } from "../../../../shared/core/base/errors.js";
import { checkLength, Unreadable } from "../../../../shared/core/events/parse.js";
import { columnsFor, type Need } from "../needs.js";
import { type DecimalMark, plainNumber } from "../numbers.js";
import type { Emit } from "../parser.js";
import type { Context, Reader } from "../reader.js";
import { headerTest, type Slot, slotsOf, uniqueNames } from "./header.js";
import { isNullMarker, type Row } from "./rows.js";
import type { ShapeHints, TableShape } from "./table-shape.js";

const isFilled = (cell: string) => cell !== "";

const holds = (slots: Slot[], field: string) => slots.some(({ name }) => columnsFor(field).includes(name));

const namesFor = (needs: Need[]) => [...new Set(needs.flatMap(({ field }) => columnsFor(field)))];

/** The names that a header probably has. */
export const expectedNames = (needs: Need[]): Pick<ShapeHints, "expected" | "times"> => ({
  expected: namesFor(needs),
  times: namesFor(needs.filter(({ option }) => option === "time")),
});

export function declaredBy(headers: string[][], needs: Need[]): Reader["declared"] {
  const slots = headers.flatMap((columns) => slotsOf(columns, needs));
  return { columns: [...new Set(headers.flat())].filter(isFilled), has: (field) => holds(slots, field) };
}

export function noticeShape({ titleRows, headerLine, hasRowNames }: TableShape, { notice }: Context): void {
  if (hasRowNames) notice("The rows have one cell more than the header, so the first is taken for a row's name.");
  if (titleRows > 0) notice(`The header is taken from line ${headerLine}; the text above it is skipped.`);
}

function layoutOf(columns: string[], width: number, needs: Need[]) {
  const slots = slotsOf(columns, needs);
  // Copying a template gives every row one hidden class, and makes a column named __proto__ an ordinary one.
  const template = Object.fromEntries(slots.map(({ name }) => [name, ""]));
  return { columns, width, slots, template, isHeader: headerTest(columns, slots, needs), names: [] as string[] };
}

/** Turns the rows of a text table or a sheet into objects of texts, following each new header. */
export function rowReader(shape: TableShape, mark: DecimalMark | undefined, context: Context, emit: Emit) {
  const { needs, options } = context;
  const { headerLine } = shape;
  let layout = layoutOf(shape.columns, shape.width, needs);
  context.header(uniqueNames(shape.columns, shape.columns.length));

  function follow({ cells, line }: Row) {
    const before = layout.slots;
    layout = layoutOf(cells, cells.length, needs);
    context.header(uniqueNames(cells, cells.length));
    const changed = needs.filter(({ field }) => holds(before, field) !== holds(layout.slots, field));
    const names = [...new Set(changed.map(({ field }) => quote(field)))].join(", ");
    const caution = names && ` Only one of the two headers has ${names}.`;
    context.notice(`Line ${line} is a header with other columns, which the rows below it follow.${caution}`);
  }

  function asWritten(cells: string[]) {
    const count = Math.max(layout.columns.length, cells.findLastIndex(isFilled) + 1);
    if (layout.names.length < count) {
      layout.names = uniqueNames(layout.columns, count);
      context.header(layout.names);
    }
    return Object.fromEntries(layout.names.map((name, at) => [name, cells[at] ?? ""]));
  }

  function take(row: Row) {
    const { cells, line, text, literals } = row;
    const { columns, width, slots, template } = layout;
    if (line <= headerLine || !cells.some(isFilled)) return;
    const startsAsHeader = cells[0] === columns[0] && columns.every((name, at) => cells[at] === name);
    if (startsAsHeader && (options.columns || !cells.slice(width).some(isFilled))) return;
    if (shape.hasRowNames && cells.every((name, at) => name === columns[at + 1])) return;
    if (!options.columns && layout.isHeader(cells)) return follow(row);
    if (cells.length > width && cells.slice(width).some(isFilled)) {
      const detail = `The row has ${cells.length} cells for ${width} columns; quote any cell that holds the separator.`;
      return emit(new Unreadable("bad_json", detail, text), line);
    }
    const event = { ...template };
    for (const { name, column, isNumber } of slots) {
      const cell = cells[column] ?? "";
      if (!isNullMarker(cell) || literals?.includes(column)) event[name] = isNumber ? plainNumber(cell, mark) : cell;
    }
    emit(checkLength(text) ?? event, line, options.asWritten ? asWritten(cells) : undefined);
  }

  return { take, columns: () => layout.columns };
}
