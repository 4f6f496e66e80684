import { type FileMetaData, parquetSchema, type SchemaTree } from "hyparquet";
import { mayBeEnvelope } from "../../../../shared/core/events/envelope.js";
import { columnsFor } from "../needs.js";
import type { Context } from "../reader.js";

/** A column is read in full, or only in the rows that advice is drawn from, or not at all. */
type ColumnUse = "needed" | "advice" | "none";

function holdsTimesOfDay({ element }: SchemaTree, { row_groups: [group] }: FileMetaData): boolean {
  if (element.logical_type?.type === "TIME" || /^TIME_/.test(element.converted_type ?? "")) return true;
  const chunk = group?.columns.find((column) => column.meta_data?.path_in_schema[0] === element.name);
  const { max_value, max } = chunk?.meta_data?.statistics ?? {};
  return /^\d\d?:\d\d/.test(String(max_value ?? max));
}

export function columnUses(metadata: FileMetaData, { needs, options }: Context): (column: SchemaTree) => ColumnUse {
  const present = new Set(parquetSchema(metadata).children.map(({ element }) => element.name));
  // An envelope is recognised by several of its columns, and holds its event's fields in another.
  if (!options.onlyNeeded || mayBeEnvelope(present)) return () => "needed";
  const needed = new Set(needs.flatMap(({ field }) => columnsFor(field)));
  const lacksField = needs.some(({ field }) => !columnsFor(field).some((name) => present.has(name)));
  const lacksKey = !needs.some(({ option }) => option === "key");
  return (column) => {
    if (needed.has(column.element.name)) return "needed";
    // Advice suggests a key, a nested field in place of a missing one, or a time of day to go with a date.
    const isNested = column.children.length > 0;
    return lacksKey || (lacksField && isNested) || holdsTimesOfDay(column, metadata) ? "advice" : "none";
  };
}
