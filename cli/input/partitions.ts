import { attempt } from "es-toolkit";
import type { EventObject } from "../../shared/core/events/json.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import { columnsFor } from "./formats/needs.js";
import type { Context, Reader } from "./formats/reader.js";
import { exactColumns } from "./formats/text-format.js";

const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";

const unescaped = (text: string) => attempt(() => decodeURIComponent(text))[1] ?? text;

/** From folders named as in `user=ann/day=2026-03-04/part-0.parquet`. Of two with one name, the inner one counts. */
function partitionsOf(path: string): [name: string, value: string | null][] {
  return [...path.matchAll(/([^/\\=]+)=([^/\\]*)(?=[/\\])/g)].map(([, name, value]) => [
    unescaped(name!),
    value === NO_VALUE ? null : unescaped(value!),
  ]);
}

/** Spark and Athena leave out of a file the columns that its folders' names hold. This adds the needed ones. */
export function withPartitions(reader: Reader, path: string, { needs, header }: Omit<Context, "notice">): Reader {
  const { declared } = reader;
  const isWanted = (name: string) =>
    needs.some(({ field }) => columnsFor(field).includes(name)) && !declared?.has(name);
  const values: EventObject = Object.fromEntries(partitionsOf(path).filter(([name]) => isWanted(name)));
  const added = exactColumns(Object.keys(values));
  if (added.columns.length === 0) return reader;

  const filled = (event: EventObject) => ({ ...values, ...event });
  return {
    events: reader.events.map(filled),
    declared: declared && {
      columns: [...added.columns, ...declared.columns],
      has: (field) => added.has(field) || declared.has(field),
    },
    read(emit) {
      header(added.columns);
      return reader.read((event, line, written) => {
        if (event instanceof Unreadable) emit(event, line);
        else emit(filled(event), line, typeof written === "object" ? filled(written) : undefined);
      });
    },
  };
}
