import { type Command, Option } from "commander";
import { withExamples } from "./examples.js";
import { withStackFlags } from "./stack.js";
import { positive } from "./values.js";

export function addResults(program: Command): void {
  const results = program
    .command("results [key...]")
    .description("print a key's results from the results table, newest first; give one word per key field")
    .option("--pipeline <name>", "only this pipeline's")
    .option("--from <time>", "only windows that start at this time or later: ISO text or epoch milliseconds")
    .option("--to <time>", "only windows that start before this time")
    .option("--limit <count>", "the most results to print", positive, 100)
    .option("--cursor <text>", "go on from where the last page ended")
    .addOption(new Option("--format <format>", "default: a table on a terminal").choices(["ndjson", "table"]))
    .action(async (key, flags) => (await import("../commands/results.js")).results(key, flags));
  withExamples(
    withStackFlags(results),
    "lull results joe --stack Lull",
    "lull results joe --stack Lull --from 2026-01-01 --to 2026-02-01 --limit 10",
  );
}
