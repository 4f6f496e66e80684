import { type Command, Option } from "commander";
import { OUTPUT_FORMATS } from "../output/formats.js";
import { withExamples } from "./examples.js";
import { withInputFlags } from "./input-flags.js";
import { condition, duration, repeated, single } from "./values.js";

export const withSessionFlags = (command: Command) =>
  command
    .optionsGroup("What to compute:")
    .option("--config <file>", "a .ts or .json config (default: lull.config.ts); or else, for one session pipeline:")
    .option("--key <field>", "whose sessions they are; repeat it for a key of several fields", repeated)
    .option("--time <field>", "when each event happened; repeat it for a date and a time of day", repeated)
    .option("--id <field>", "skip an event that repeats another's id, key and time", single)
    .option("--each <field>", "take each element of this array as an event", single)
    .option("--gap <duration>", "the pause that ends a session (default: 30m)")
    .option("--touching <rule>", "events exactly one gap apart: merge (default) or split")
    .option("--max-duration <duration>", "the longest that a session may last")
    .option("--start-on <field=value>", "such an event begins a new session; may repeat, like --end-on", condition)
    .option(
      "--end-on <field=value>",
      "such an event ends its session; repeat a field to allow more values, or add one that must also match",
      condition,
    )
    .option("--split-on <field>", "a change in this field begins a new session; may repeat", repeated)
    .option("--sum <field>", "add this field up for each session; may repeat", repeated)
    .option("--time-format <format>", 'auto (default), s, ms, us, ns, or a pattern such as "dd/MM/yyyy HH:mm"')
    .option("--time-zone <zone>", "for times without an offset (default: UTC)");

export const formatFlag = () =>
  new Option("--format <format>", "default: table on a terminal, otherwise ndjson").choices(OUTPUT_FORMATS);
export const LOCAL = "go through DynamoDB and SQS emulators on this machine";

export function addRun(program: Command): void {
  const run = program
    .command("run <files...>")
    .description("turn files, folders, or - for standard input, into results")
    .option("--label", "print the events, each with its session's id and indexes, in place of the results")
    .option("--pipeline <name>", "with --label: the pipeline to use, when the config has several")
    .option("--local", LOCAL)
    .option("--stream", "follow the events' time and print windows as they close, in bounded memory")
    .option("--delay <duration>", "with --stream: how far out of order events may be (default: 1m)", duration)
    .option("--rejects <file>", "write rejects as JSON Lines")
    .option("--strict", "fail on any reject")
    .addOption(formatFlag())
    .option("--html <file>", "write a report page")
    .action(async (files, flags) => (await import("../commands/run.js")).run(files, flags));
  withExamples(
    withInputFlags(withSessionFlags(run)),
    "lull run events.csv --key user --time ts --gap 30m --html report.html",
    "lull run events.jsonl --key user --time ts --end-on kind=logout --sum price",
    "lull run events.csv --key user --time ts --label --format csv",
  );
}
