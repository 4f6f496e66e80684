import { type Command, Option } from "commander";
import { withExamples } from "./examples.js";
import { withInputFlags } from "./input-flags.js";
import { withSessionFlags } from "./run.js";
import { duration, positive } from "./values.js";

export function addCost(program: Command): void {
  const cost = program
    .command("cost <file>")
    .description("estimate the AWS bill from a sample of your events, and find the cheapest props")
    .option("--rate <events>", "events a second (default: the sample's own pace)", positive)
    .option("--events-per-message <count>", "how many your producers pack into a message", positive, 1)
    .addOption(
      new Option("--within <duration>", "the longest wait from a window's end to its result")
        .argParser(duration)
        .default(210_000, "210s"),
    )
    .option("--sample <count>", "the most events to play", positive, 5000)
    .option("--prices <file>", "JSON that overrides list prices")
    .option("--json", "print the estimate as JSON")
    .action(async (file, flags) => (await import("../commands/cost.js")).cost(file, flags));
  withInputFlags(withSessionFlags(cost));
  withExamples(cost, "lull cost clicks.csv --key user --time ts --rate 100 --events-per-message 10");
}
