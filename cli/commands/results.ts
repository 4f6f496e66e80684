import { pageOfResults, type ResultsFilter } from "../../shared/client/results.js";
import { ConfigError, quote } from "../../shared/core/base/errors.js";
import { DynamoRows } from "../../shared/ports/landing/dynamodb.js";
import type { Rows } from "../../shared/ports/landing/rows.js";
import { LANDING_OUTPUTS } from "../../shared/service/landing/environment.js";
import { landedPipelines } from "../../shared/service/landing/table-reader.js";
import { ANY_RESULT_COLUMNS, chosenFormat, type OutputFormat } from "../output/formats.js";
import { tableWriter } from "../output/table.js";
import { counted, LineWriter, say } from "../output/terminal.js";
import { connect, type StackFlags } from "../stack/connect.js";

async function whyNone(rows: Rows, words: string[], wanted: string | undefined): Promise<string> {
  const names = (await landedPipelines(rows)).map(({ pipeline }) => pipeline);
  if (names.length === 0) return "Nothing has landed yet. A window's result comes once the window has closed.";
  if (wanted !== undefined && !names.includes(wanted))
    return `No pipeline named ${quote(wanted)} has results. These have: ${names.join(", ")}.`;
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

  const out = new LineWriter();
  const table = chosenFormat(flags.format) === "table" ? tableWriter(ANY_RESULT_COLUMNS, out) : undefined;
  for (const result of page.results) {
    if (table) table.write(result);
    else out.write(JSON.stringify(result));
  }
  table?.flush();
  await out.flush();

  const more = page.cursor ? `For older ones, add --cursor ${page.cursor}` : "";
  const hint = page.results.length === 0 ? await whyNone(rows, words, flags.pipeline) : more;
  say(`${counted(page.results.length, "result")}. ${hint}`.trimEnd());
}
