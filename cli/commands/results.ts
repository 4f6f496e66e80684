import { pageOfResults, type ResultsFilter } from "../../shared/client/results.js";
import { ConfigError, quote } from "../../shared/core/base/errors.js";
import { DynamoRows } from "../../shared/ports/landing/dynamodb.js";
import { readControl } from "../../shared/service/items/control.js";
import { LANDING_OUTPUTS } from "../../shared/service/landing/environment.js";
import { landedPipelines } from "../../shared/service/landing/table-reader.js";
import { ANY_RESULT_COLUMNS, chosenFormat, type OutputFormat } from "../output/formats.js";
import { tableWriter } from "../output/table.js";
import { counted, LineWriter, say } from "../output/terminal.js";
import { type Connection, connect, planFor, type StackFlags } from "../stack/connect.js";
import { namesIn, noSuchPipeline } from "../stack/pipelines.js";

/** A pipeline that is gone may still have results, and one that is new may have none. */
async function checkName(stack: Connection, landed: string[], wanted: string): Promise<void> {
  if (landed.includes(wanted)) return;
  const configured = (await planFor(stack, undefined).catch(() => undefined))?.pipelines.map(({ name }) => name) ?? [];
  const names = [...landed, ...namesIn(await readControl(stack)), ...configured];
  if (names.length > 0 && !names.includes(wanted)) throw noSuchPipeline(wanted, names);
}

function whyNone(names: string[], words: string[], wanted: string | undefined): string {
  if (names.length === 0) return "Nothing has landed yet. A window's result comes once the window has closed.";
  if (wanted !== undefined && !names.includes(wanted))
    return `${quote(wanted)} has no results yet. These have: ${names.join(", ")}.`;
  return words.length === 0 ? "Name a key, unless the pipeline has none." : "";
}

export async function results(words: string[], flags: StackFlags & ResultsFilter & { format?: OutputFormat }) {
  const stack = await connect(flags);
  const tableName = stack.output(LANDING_OUTPUTS.table);
  if (!tableName)
    throw new ConfigError("The stack has no results table. Give its Lull the prop landing: { table: true }.");
  const rows = new DynamoRows(stack.dynamo, tableName);
  // One word may be a plain key, or a list of one field.
  const keys = words.length === 0 ? [null] : words.length === 1 ? [words[0]!, words] : [words];
  const page = await pageOfResults(rows, keys, flags, "--");

  const landed = page.results.length > 0 ? [] : (await landedPipelines(rows)).map(({ pipeline }) => pipeline);
  if (page.results.length === 0 && flags.pipeline !== undefined) await checkName(stack, landed, flags.pipeline);

  const out = new LineWriter();
  const table = chosenFormat(flags.format) === "table" ? tableWriter(ANY_RESULT_COLUMNS, out) : undefined;
  for (const result of page.results) {
    if (table) table.write(result);
    else out.write(JSON.stringify(result));
  }
  table?.flush();
  await out.flush();

  const more = page.cursor ? `For older ones, add --cursor ${page.cursor}` : "";
  const hint = page.results.length === 0 ? whyNone(landed, words, flags.pipeline) : more;
  say(`${counted(page.results.length, "result")}. ${hint}`.trimEnd());
}
