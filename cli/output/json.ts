import type { RowWriter } from "./table.js";
import type { LineWriter } from "./terminal.js";

/** JSON Lines, or with `indent` JSON for a person to read. */
export const jsonWriter = (out: LineWriter, indent = 0): RowWriter<unknown> => ({
  write: (row) => out.write(JSON.stringify(row, null, indent)),
  flush() {},
});
