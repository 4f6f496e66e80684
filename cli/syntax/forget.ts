import type { Command } from "commander";
import { withExamples } from "./examples.js";
import { withStackFlags } from "./stack.js";

export function addForget(program: Command): void {
  const forget = program
    .command("forget <key...>")
    .description("erase a key's open windows, ids, history and landed results; give one word per key field")
    .option("--config <file>", "the stack's config, which an archive needs (default: lull.config.ts)")
    .option("--yes", "do not show what will be removed and ask first")
    .action(async (key, flags) => (await import("../commands/forget.js")).forget(key, flags));
  withExamples(withStackFlags(forget), "lull forget joe --stack Lull");
}
