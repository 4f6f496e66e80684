import { type Command, Option } from "commander";
import { HOUR } from "../../shared/core/base/duration.js";
import { withInputFlags } from "./input-flags.js";
import { duration } from "./values.js";

export const withStackFlags = (command: Command) =>
  command
    .optionsGroup('Which stack (default: the one that "lull dev" runs in this folder):')
    .option("--stack <name>", "a deployed CloudFormation stack")
    .option("--outputs <file>", "written by cdk deploy --outputs-file")
    .option("--prefix <name>", "the construct's namePrefix")
    .option("--region <region>", "the stack's region")
    .addOption(new Option("--local", "the default, spelled out").conflicts(["stack", "outputs"]));

const STACK_CONFIG = "the stack's config (default: lull.config.ts)";

export function addStackCommands(program: Command): void {
  const send = program
    .command("send <file>")
    .description("publish a file, or - for standard input, to a stack's input queue")
    .option("--config <file>", STACK_CONFIG)
    .option("--backfill", "hold the watermark while history loads")
    .option("--now", "shift the events' times to the present, keeping their spacing")
    .option("--rejects <file>", "write rows that cannot be sent as JSON Lines")
    .action(async (file, flags) => (await import("../commands/send.js")).send(file, flags));

  const tail = program
    .command("tail")
    .description("print a stack's results, leaving them in the queue")
    .option("--rejects", "print rejects instead")
    .option("--delete", "delete each message once printed")
    .option("--once", "stop when the queue has no more")
    .action(async (flags) => (await import("../commands/tail.js")).tail(flags));

  const inspect = program
    .command("inspect [key...]")
    .description("print a key's open windows; give one word per key field")
    .option("--config <file>", STACK_CONFIG)
    .action(async (key, flags) => (await import("../commands/inspect.js")).inspect(key, flags));

  const status = program
    .command("status")
    .description("show the watermark, what holds it back, and the queues")
    .option("--json", "print it as JSON")
    .action(async (flags) => (await import("../commands/status.js")).status(flags));

  const watermark = program.command("watermark").description("set, hold or release the watermark");
  const load = () => import("../commands/watermark.js");
  const set = watermark
    .command("set <time>")
    .description('move a manual watermark to ISO text, epoch milliseconds or "end"')
    .action(async (time, flags) => (await load()).set(time, flags));
  const hold = watermark
    .command("hold")
    .description("stop the watermark, to load history")
    .addOption(new Option("--for <duration>", "until the hold lapses").argParser(duration).default(12 * HOUR, "12h"))
    .action(async (flags) => (await load()).hold(flags));
  const release = watermark
    .command("release")
    .description("end every hold")
    .action(async (flags) => (await load()).release(flags));

  for (const command of [withInputFlags(send), tail, inspect, status, set, hold, release]) withStackFlags(command);
}
