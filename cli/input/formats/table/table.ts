import { findDecimalMark } from "../numbers.js";
import type { Emit, Parser } from "../parser.js";
import type { Context } from "../reader.js";
import type { TextFormat } from "../text-format.js";
import { slotsOf } from "./header.js";
import { rowParser } from "./rows.js";
import { declaredBy, expectedNames, noticeShape, rowReader } from "./table-rows.js";
import { findShape } from "./table-shape.js";

/** CSV, TSV and their kin. */
export function tableFormat(head: string, context: Context): TextFormat {
  const { needs, options } = context;
  const shape = findShape(head, { ...options, ...expectedNames(needs) });
  noticeShape(shape, context);
  const numbers = slotsOf(shape.columns, needs).filter(({ isNumber }) => isNumber);
  const mark =
    options.decimal ??
    findDecimalMark(shape.sample.flatMap((cells) => numbers.map(({ column }) => cells[column] ?? "")));
  const headers = new Set([shape.columns]);

  function parser(emit: Emit, reading: Context): Parser {
    const dialect = { ...shape.dialect };
    const rows = rowReader(shape, mark, reading, emit);
    return rowParser(
      dialect,
      (unreadable, line) => line > shape.headerLine && emit(unreadable, line),
      (row) => {
        rows.take(row);
        if (rows.columns() !== row.cells) return;
        dialect.width = row.cells.length;
        headers.add(row.cells);
      },
    );
  }
  return { parser, declared: () => declaredBy([...headers], needs) };
}
