import type { Command } from "commander";
import { formatFlag, LOCAL } from "./run.js";
import { positive } from "./values.js";

export function addDevCommands(program: Command): void {
  program
    .command("simulate <script>")
    .description("play a timeline, or - for standard input, on a pretend clock")
    .option("--config <file>", "default: lull.config.ts")
    .option("--local", LOCAL)
    .action(async (script, flags) => (await import("../commands/simulate.js")).simulate(script, flags));

  program
    .command("dev")
    .description("keep a local stack up, and show results as they close")
    .option("--config <file>", "default: lull.config.ts")
    .addOption(formatFlag())
    .option("--dynamodb-port <port>", "default: a free one", positive)
    .option("--sqs-port <port>", "default: a free one", positive)
    .option("--no-handlers", "only the table and queues, for sam local invoke")
    .option("--sam-host <name>", "this machine, as SAM's containers reach it", "host.docker.internal")
    .action(async (flags) => (await import("../commands/dev.js")).dev(flags));
}
