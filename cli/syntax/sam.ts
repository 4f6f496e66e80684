import type { Command } from "commander";
import { withExamples } from "./examples.js";
import { withInputFlags } from "./input-flags.js";

export function addSam(program: Command): void {
  const sam = program
    .command("sam <file>")
    .description("keep a table and queues up for sam local invoke, with events from a file, and print the sam lines")
    .option("--config <file>", "default: lull.config.ts")
    .option("--template <file>", "from cdk synth (default: the one in cdk.out that holds a Lull)")
    .option("--prefix <name>", "the construct's namePrefix")
    .option(
      "--host <name>",
      "the emulators, as SAM's containers reach them (default: Docker's bridge, or host.docker.internal)",
    )
    .option("--docker-network <name>", "the network for SAM's containers to join")
    .action(async (file, flags) => (await import("../commands/sam.js")).sam(file, flags));
  withExamples(withInputFlags(sam), "lull sam events.csv");
}
