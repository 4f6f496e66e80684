import { type Command, Option } from "commander";
import { OUTPUT_FORMATS } from "../output/formats.js";
import { withInputFlags } from "./input-flags.js";
import { duration } from "./values.js";

export const withSessionFlags = (command: Command) =>
  command
    .optionsGroup("What to compute:")
    .option("--config <file>", "lull.config.ts, or a .json config; or else, for one session pipeline:")
    .option("--key <field>", "whose sessions they are")
    .option("--time <field>", "when each event happened")
    .option("--gap <duration>", "the pause that ends a session (default: 30m)")
    .option("--touching <rule>", "events exactly one gap apart: merge (default) or split")
    .option("--time-format <format>", 'auto (default), s, ms, us, ns, or a pattern such as "dd/MM/yyyy HH:mm"')
    .option("--time-zone <zone>", "for times without an offset (default: UTC)");

export const formatFlag = () =>
  new Option("--format <format>", "default: table on a terminal, otherwise ndjson").choices(OUTPUT_FORMATS);
export const LOCAL = "go through DynamoDB and SQS emulators on this machine";

export function addRun(program: Command): void {
  const run = program
    .command("run <file>")
    .description("turn a file, or - for standard input, into results")
    .option("--local", LOCAL)
    .option("--stream", "follow the events' time and print windows as they close, in bounded memory")
    .option("--delay <duration>", "with --stream: how far out of order events may be (default: 1m)", duration)
    .option("--rejects <file>", "write rejects as JSON Lines")
    .option("--strict", "fail on any reject")
    .addOption(formatFlag())
    .option("--html <file>", "write a report page")
    .action(async (file, flags) => (await import("../commands/run.js")).run(file, flags));
  withInputFlags(withSessionFlags(run));
}
