import { type Command, Option } from "commander";
import { withExamples } from "./examples.js";
import { withInputFlags } from "./input-flags.js";

const SAMPLE_FLAGS = ["key", "time", "each", "timeFormat", "timeZone"];

export function addInit(program: Command): void {
  const init = program
    .command("init [file]")
    .description("write a config, to suit a sample of your events if you give one")
    .addOption(
      new Option("--web", "write a config for a site's visits, and a page that sends events").conflicts(SAMPLE_FLAGS),
    )
    .option("--cdk", "also write a CDK app that deploys it")
    .option("--key <field>", "whose sessions they are (default: found from the sample)")
    .option("--time <field>", "when each event happened (default: found from the sample)")
    .option("--each <field>", "a list in each row that holds the events (default: found from the sample)")
    .option("--gap <duration>", "the pause that ends a session", "30m")
    .option("--time-format <format>", 's, ms, us, ns, or a pattern such as "dd/MM/yyyy HH:mm"')
    .option("--time-zone <zone>", "for times without an offset (default: UTC)")
    .action(async (file, flags) => (await import("../commands/init.js")).init(file, flags));
  withExamples(withInputFlags(init), "lull init events.csv", "lull init --web", "lull init --cdk");
}
