import { existsSync, readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { playScript, type StepOutput } from "../../local/simulate.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import { createPlan, type Plan } from "../../shared/core/config/plan.js";
import { parseJson } from "../../shared/core/events/json.js";
import { readConfig } from "../config/find.js";
import { tableColumns } from "../output/formats.js";
import { jsonWriter } from "../output/json.js";
import { type Column, tableWriter } from "../output/table.js";
import { LineWriter, say } from "../output/terminal.js";
import { withCleanup } from "../shutdown.js";

export interface SimulateFlags {
  config?: string;
  local?: boolean;
  format?: "ndjson" | "table";
}

async function readScript(path: string): Promise<unknown[]> {
  if (path !== "-" && !existsSync(path)) throw new ConfigError(`There is no file at ${path}.`);
  const lines = (path === "-" ? await text(process.stdin) : readFileSync(path, "utf8")).split("\n");
  return lines.flatMap((line, at) => {
    try {
      return line.trim() === "" ? [] : [parseJson(line.trim())];
    } catch (error) {
      throw new ConfigError(`Line ${at + 1} of the script is not JSON: ${messageOf(error)}`);
    }
  });
}

/** Results and rejects share one table, since their order is what a script is played for. */
const stepColumns = (plan: Plan): Column<StepOutput>[] => [
  ["step", ({ step }) => step],
  ...tableColumns(plan).map(
    ([title, cell, widest]): Column<StepOutput> => [
      title,
      (output) => ("result" in output ? cell(output.result) : ""),
      widest,
    ],
  ),
  ["reject", (output) => ("reject" in output ? `${output.reject.reason}: ${output.reject.detail}` : ""), Infinity],
];

export async function simulate(path: string, flags: SimulateFlags): Promise<void> {
  const plan = createPlan(await readConfig(flags.config));
  const outputs = playScript(plan, await readScript(path), { local: flags.local, onWarning: say });
  const out = new LineWriter();
  const writer = flags.format === "table" ? tableWriter(stepColumns(plan), out) : jsonWriter(out);
  await withCleanup(
    () => outputs.return(undefined),
    async () => {
      for await (const output of outputs) {
        writer.write(output);
        await out.flush();
      }
      writer.flush();
      await out.flush();
    },
  );
}
