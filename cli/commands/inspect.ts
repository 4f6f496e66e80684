import { sortBy, uniqBy } from "es-toolkit";
import { inspectKey, listOpenKeys, type OpenWindow } from "../../shared/client/inspect.js";
import type { Result } from "../../shared/core/base/outputs.js";
import { ANY_RESULT_COLUMNS } from "../output/formats.js";
import { jsonWriter } from "../output/json.js";
import { type Column, tableWriter } from "../output/table.js";
import { counted, LineWriter, say } from "../output/terminal.js";
import { connect, planFor, type StackFlags } from "../stack/connect.js";

export interface InspectFlags extends StackFlags {
  config?: string;
  format?: "ndjson" | "table";
  limit: number;
}

/** An open window is shaped as a result, with a state in the place of a timing. */
const COLUMNS = ANY_RESULT_COLUMNS.map(
  ([title, cell, widest]): Column<OpenWindow> =>
    title === "timing"
      ? ["state", ({ state }) => state]
      : [title, (window) => cell(window as OpenWindow & Result), widest],
);

const ownerOf = ({ pipeline, key }: OpenWindow) => JSON.stringify([pipeline, key]);

export async function inspect(parts: string[], flags: InspectFlags): Promise<void> {
  const stack = await connect(flags);
  const plan = await planFor(stack, flags.config);
  if (parts.length > 0) {
    // One word may be a plain key, or a list of one field.
    const keys = parts.length === 1 ? [parts[0]!, parts] : [parts];
    const windows = (await Promise.all(keys.map((key) => inspectKey(stack, key, plan)))).flat();
    await print(windows, flags.format);
    return say(counted(windows.length, "open window"));
  }
  const { keys, hasMore } = await listOpenKeys(stack, { limit: flags.limit, plan, first: [null] });
  const windows = sortBy(keys.flat(), [ownerOf]);
  await print(windows, flags.format ?? (process.stdout.isTTY ? "table" : undefined));
  const more = hasMore ? "; there are more, which a higher --limit shows" : "";
  say(`${counted(windows.length, "open window")} of ${counted(uniqBy(windows, ownerOf).length, "key")}${more}`);
}

async function print(windows: OpenWindow[], format: InspectFlags["format"]): Promise<void> {
  const out = new LineWriter();
  const indent = format === undefined && process.stdout.isTTY ? 2 : 0;
  const writer = format === "table" ? tableWriter(COLUMNS, out) : jsonWriter(out, indent);
  for (const window of windows) writer.write(window);
  writer.flush();
  await out.flush();
}
