import { sumBy } from "es-toolkit";
import { ConfigError, quote } from "../../../../shared/core/base/errors.js";
import type { EventObject } from "../../../../shared/core/events/json.js";
import { Unreadable } from "../../../../shared/core/events/parse.js";
import { type Bytes, lookAhead, type Source } from "../../bytes/bytes.js";
import type { Emit } from "../parser.js";
import type { Context, Reader } from "../reader.js";
import { declaredBy, expectedNames, noticeShape, rowReader } from "../table/table-rows.js";
import { SAMPLE_LINES, shapeOf } from "../table/table-shape.js";
import { type Book, readBook } from "./book.js";
import { rowsOf } from "./sheet.js";

async function openSheet(bytes: Bytes, book: Book, context: Context): Promise<Reader> {
  const { needs, options } = context;
  const { head, all } = await lookAhead(
    rowsOf(bytes, book, context.notice, options.columns?.length),
    (pieces) => sumBy(pieces, ({ length }) => length) >= SAMPLE_LINES,
  );
  const first = head.flat().slice(0, SAMPLE_LINES);
  // No cell of a sheet can shift another, so a note beside the table harms nothing.
  const shape = { ...shapeOf(first, { columns: options.columns, ...expectedNames(needs) }), width: Infinity };
  // Numbers have a point here whatever the locale, so a decimal comma must be plain from its own cell.
  const reading = (emit: Emit, told: Context) => rowReader(shape, undefined, told, emit).take;
  const events: EventObject[] = [];
  first.forEach(
    reading((event) => event instanceof Unreadable || events.push(event), { ...context, notice() {}, header() {} }),
  );
  return {
    events,
    declared: declaredBy([shape.columns], needs),
    async *read(emit) {
      noticeShape(shape, context);
      const take = reading(emit, context);
      for await (const rows of all) yield rows.forEach(take);
    },
  };
}

const listed = (sheets: Book["sheets"]) => sheets.map(({ name }) => quote(name)).join(", ");

/** The sheets that `--sheet` names, or else the first visible one with the needed columns. */
export async function openWorkbook(parts: Source[], context: Context): Promise<{ sheet: string; reader: Reader }[]> {
  const book = await readBook(parts);
  const open = async ({ name, bytes }: Book["sheets"][number]) => ({
    sheet: name,
    reader: await openSheet(bytes, book, context),
  });
  const named = context.options.sheet?.map((wanted) => {
    const sheet = book.sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (!sheet) throw new ConfigError(`There is no sheet ${quote(wanted)}; the workbook has ${listed(book.sheets)}.`);
    return sheet;
  });
  if (named) return Promise.all([...new Set(named)].map(open));

  const visible = await Promise.all(book.sheets.filter(({ isHidden }) => !isHidden).map(open));
  const filled = visible.filter(({ reader }) => reader.events.length > 0);
  const found = ({ reader }: (typeof filled)[number]) =>
    context.needs.filter(({ field }) => reader.declared!.has(field)).length;
  const [chosen, ...others] = filled.sort((a, b) => found(b) - found(a));
  if (chosen && others.length > 0) {
    const rest = others.map(({ sheet }) => quote(sheet)).join(", ");
    context.notice(
      `Only the sheet ${quote(chosen.sheet)} is read, not ${rest}. Choose with --sheet, which may repeat.`,
    );
  }
  return chosen ? [chosen] : [];
}
