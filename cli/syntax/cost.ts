import type { Command } from "commander";
import { withExamples } from "./examples.js";
import { withInputFlags } from "./input-flags.js";
import { withSessionFlags } from "./run.js";
import { positive } from "./values.js";

export function addCost(program: Command): void {
  const cost = program
    .command("cost <file>")
    .description("estimate the AWS bill from a sample of your events")
    .option("--rate <events>", "events a second (default: the sample's own pace)", positive)
    .option("--events-per-message <count>", "how many your producers pack into a message", positive, 1)
    .option("--sample <count>", "how many events to play", positive, 20_000)
    .option("--prices <file>", "JSON that overrides list prices")
    .option("--json", "print the estimate as JSON")
    .action(async (file, flags) => (await import("../commands/cost.js")).cost(file, flags));
  withInputFlags(withSessionFlags(cost));
  withExamples(cost, "lull cost clicks.csv --key user --time ts --rate 100 --events-per-message 10");
}
