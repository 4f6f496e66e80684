import { existsSync, readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { playScript } from "../../local/simulate.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { parseJson } from "../../shared/core/events/json.js";
import { readConfig } from "../find-config.js";
import { LineWriter } from "../output/terminal.js";
import { withCleanup } from "../shutdown.js";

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

export async function simulate(path: string, flags: { config?: string; local?: boolean }): Promise<void> {
  const plan = createPlan(await readConfig(flags.config));
  const outputs = playScript(plan, await readScript(path), flags.local ?? false);
  const out = new LineWriter();
  await withCleanup(
    () => outputs.return(undefined),
    async () => {
      for await (const output of outputs) {
        out.write(JSON.stringify(output));
        await out.flush();
      }
    },
  );
}
