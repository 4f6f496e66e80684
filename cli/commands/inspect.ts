import { sortBy, uniqBy } from "es-toolkit";
import { inspectKey, listOpenKeys, type OpenWindow } from "../../shared/client/inspect.js";
import { groupBy } from "../../shared/core/base/collections.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Result } from "../../shared/core/base/outputs.js";
import { ANY_RESULT_COLUMNS, chosenFormat } from "../output/formats.js";
import { jsonWriter } from "../output/json.js";
import { type Column, tableWriter } from "../output/table.js";
import { counted, grouped, LineWriter, say } from "../output/terminal.js";
import { connect, planFor, type StackFlags } from "../stack/connect.js";

export interface InspectFlags extends StackFlags {
  config?: string;
  format?: "ndjson" | "table";
  limit: number;
  count?: boolean;
}

/** An open window is shaped as a result, with a state in the place of a timing. */
const COLUMNS = ANY_RESULT_COLUMNS.map(
  ([title, cell, widest]): Column<OpenWindow> =>
    title === "timing"
      ? ["state", ({ state, endedBy }) => (endedBy ? `ended (${endedBy})` : state)]
      : [title, (window) => cell(window as OpenWindow & Result), widest],
);

const ownerOf = ({ pipeline, key }: OpenWindow) => JSON.stringify([pipeline, key]);

export async function inspect(parts: string[], flags: InspectFlags): Promise<void> {
  const stack = await connect(flags);
  const plan = await planFor(stack, flags.config);
  if (parts.length > 0) {
    if (flags.count) throw new ConfigError("--count counts the windows of every key; leave the key out.");
    // One word may be a plain key, or a list of one field.
    const keys = parts.length === 1 ? [parts[0]!, parts] : [parts];
    const windows = (await Promise.all(keys.map((key) => inspectKey(stack, key, plan)))).flat();
    await print(windows, flags.format);
    return say(tally(windows));
  }
  if (flags.count) return printCounts((await listOpenKeys(stack, { limit: Infinity, plan })).keys, flags.format);
  const { keys, hasMore } = await listOpenKeys(stack, { limit: flags.limit, plan, first: [null] });
  const windows = sortBy(keys.flat(), [ownerOf]);
  await print(windows, flags.format ?? (process.stdout.isTTY ? "table" : undefined));
  const more = hasMore ? "; there are more, which a higher --limit shows and --count counts" : "";
  say(`${tally(windows, ` of ${counted(uniqBy(windows, ownerOf).length, "key")}`)}${more}`);
}

const isOver = ({ state }: OpenWindow) => state === "complete";

function tally(windows: OpenWindow[], ofKeys = ""): string {
  const over = windows.filter(isOver).length;
  const open = counted(windows.length - over, "open window");
  return over === 0 ? open + ofKeys : `${open} and ${grouped(over)} ended but not yet sealed${ofKeys && `,${ofKeys}`}`;
}

async function printCounts(keys: OpenWindow[][], format: InspectFlags["format"]): Promise<void> {
  const rows = [...groupBy(keys, ([first]) => first?.pipeline)].map(([pipeline, own]) => {
    const ended = own.flat().filter(isOver).length;
    return { pipeline, keys: own.length, open: own.flat().length - ended, ended };
  });
  const columns = (["pipeline", "keys", "open", "ended"] as const).map(
    (name): Column<(typeof rows)[number]> => [name, (row) => row[name]],
  );
  const out = new LineWriter();
  const writer = chosenFormat(format) === "table" ? tableWriter(columns, out) : jsonWriter(out);
  for (const row of rows) writer.write(row);
  writer.flush();
  await out.flush();
  say(tally(keys.flat()));
}

async function print(windows: OpenWindow[], format: InspectFlags["format"]): Promise<void> {
  const out = new LineWriter();
  const indent = format === undefined && process.stdout.isTTY ? 2 : 0;
  const writer = format === "table" ? tableWriter(COLUMNS, out) : jsonWriter(out, indent);
  for (const window of windows) writer.write(window);
  writer.flush();
  await out.flush();
}
