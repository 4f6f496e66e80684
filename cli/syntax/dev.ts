import { type Command, InvalidArgumentError } from "commander";
import { withExamples } from "./examples.js";
import { formatFlag, LOCAL } from "./run.js";
import { jsonOrTable } from "./stack.js";

function port(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("Expected a port, from 1 to 65535.");
}

const OWN_PORT = "(default: this folder's own)";

export function addDevCommands(program: Command): void {
  const simulate = program
    .command("simulate <script>")
    .description("play a timeline, or - for standard input, on a pretend clock")
    .option("--config <file>", "default: lull.config.ts")
    .option("--local", LOCAL)
    .addOption(jsonOrTable("default: ndjson"))
    .action(async (script, flags) => (await import("../commands/simulate.js")).simulate(script, flags));
  withExamples(simulate, "lull simulate timeline.jsonl --format table");

  const dev = program
    .command("dev")
    .description("keep a local stack up with a live page, and reload it when the config changes")
    .option("--config <file>", "default: lull.config.ts")
    .addOption(formatFlag())
    .option("--port <port>", `of the live page ${OWN_PORT}`, port)
    .option("--dynamodb-port <port>", `of the table ${OWN_PORT}`, port)
    .option("--sqs-port <port>", `of the queues ${OWN_PORT}`, port)
    .option("--collector-port <port>", `of the collector ${OWN_PORT}`, port)
    .option("--no-handlers", "only the table and queues, for sam local invoke")
    .option("--sam-host <name>", "this machine, as SAM's containers reach it", "host.docker.internal")
    .action(async (flags) => (await import("../commands/dev.js")).dev(flags));
  withExamples(dev, "lull dev", "lull dev --port 8080 --format ndjson");

  const orders = [
    ["flush", "close the running stack's open windows now, and start its watermark afresh"],
    ["reset", "drop the running stack's windows, results and messages, and start its watermark afresh"],
  ] as const;
  for (const [action, description] of orders) {
    const command = dev
      .command(action)
      .description(description)
      .action(async () => (await import("../commands/dev-order.js")).orderDev(action));
    withExamples(command, `lull dev ${action}`);
  }
}
