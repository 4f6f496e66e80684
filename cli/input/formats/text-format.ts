import { columnsFor } from "./needs.js";
import type { Emit, Parser } from "./parser.js";
import type { Context, Reader } from "./reader.js";

/** How one file's text is read, as found from its start. */
export interface TextFormat {
  /** Called twice: for a sample, with a context that says nothing, and then for the whole text. */
  parser(emit: Emit, context: Context): Parser;
  /** Asked once the sample has been parsed. */
  declared?(): Reader["declared"];
}

/** For formats whose names are matched exactly. */
export const exactColumns = (columns: string[]): NonNullable<Reader["declared"]> => ({
  columns,
  has: (field) => columnsFor(field).some((name) => columns.includes(name)),
});
