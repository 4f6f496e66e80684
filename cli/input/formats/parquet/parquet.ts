import { type AsyncBuffer, type FileMetaData, parquetMetadataAsync, parquetRead, parquetSchema } from "hyparquet";
import { compressors as codecs } from "hyparquet-compressors";
import { quote } from "../../../../shared/core/base/errors.js";
import type { EventObject } from "../../../../shared/core/events/json.js";
import { lookAhead, type Seekable } from "../../bytes/bytes.js";
import { explaining } from "../../bytes/faults.js";
import { type Context, type Reader, SAMPLE_EVENTS } from "../reader.js";
import { exactColumns } from "../text-format.js";
import { columnUses } from "./column-uses.js";
import { conversionOf } from "./values.js";

/** The LZ4 codec fails on an empty page, such as the dictionary of a column of nulls. */
const compressors = Object.fromEntries(
  Object.entries(codecs).map(([name, expand]) => [
    name,
    (page: Uint8Array, length: number) => (length === 0 ? new Uint8Array(0) : expand(page, length)),
  ]),
);

/** One row group is in memory at a time, as columns; its rows are made a slice at a time. */
async function* slicesOf(file: AsyncBuffer, metadata: FileMetaData, context: Context): AsyncGenerator<EventObject[]> {
  const useOf = columnUses(metadata, context);
  const columns = parquetSchema(metadata).children.map((column) => ({
    name: column.element.name,
    use: useOf(column),
    ...conversionOf(column),
  }));

  async function cellsOf({ name, parsers, isBinary }: (typeof columns)[number], rowStart: number, count: number) {
    const cells: unknown[] = [];
    if (count === 0) return cells;
    await parquetRead({
      ...{ file, metadata, compressors, parsers, rowStart, rowEnd: rowStart + count, columns: [name] },
      utf8: !isBinary,
      onChunk({ columnData, rowStart: first }) {
        const offset = first - rowStart;
        for (let row = 0; row < columnData.length && offset + row < count; row++) cells[offset + row] = columnData[row];
      },
    });
    if (cells.length < count) throw new Error(`the column ${quote(name)} has too few rows`);
    return cells;
  }

  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const count = Number(group.num_rows);
    const rowsFor = { needed: count, advice: rowStart === 0 ? Math.min(count, SAMPLE_EVENTS) : 0, none: 0 };
    const filled = [];
    for (const column of columns)
      filled.push({ ...column, cells: await cellsOf(column, rowStart, rowsFor[column.use]) });
    const needed = filled.filter(({ use }) => use === "needed");
    for (let first = 0; first < count; first += SAMPLE_EVENTS) {
      // The sample shows every column's name, so that a misspelt one can be put right.
      const shown = rowStart + first === 0 ? filled : needed;
      const template = Object.fromEntries(shown.map(({ name }) => [name, null])) as EventObject;
      yield Array.from({ length: Math.min(SAMPLE_EVENTS, count - first) }, (_, row) => {
        const event = { ...template };
        for (const { name, convert, cells } of shown) {
          const value = cells[first + row];
          if (value !== null && value !== undefined) event[name] = convert(value);
        }
        return event;
      });
    }
    rowStart += count;
  }
}

export async function openParquet({ size, read }: Seekable, context: Context): Promise<Reader> {
  const file: AsyncBuffer = {
    byteLength: size,
    slice: (start, end = size) => new Uint8Array(read(start, end - start)).buffer,
  };
  let columns: string[] = [];
  async function* slices() {
    const metadata = await parquetMetadataAsync(file);
    columns = parquetSchema(metadata).children.map(({ element }) => element.name);
    yield* slicesOf(file, metadata, context);
  }
  const { head, all } = await lookAhead(explaining("Parquet", slices()), ({ length }) => length > 0);
  return {
    events: head[0] ?? [],
    declared: exactColumns(columns),
    async *read(emit) {
      context.header(columns);
      let row = 0;
      for await (const events of all) {
        for (const event of events) emit(event, ++row);
        yield;
      }
    },
  };
}
