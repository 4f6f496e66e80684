import { type Command, InvalidArgumentError, Option } from "commander";
import { HOUR } from "../../shared/core/base/duration.js";
import { REJECT_REASONS } from "../../shared/core/base/outputs.js";
import { withExamples } from "./examples.js";
import { withInputFlags } from "./input-flags.js";
import { duration, positive, repeated, single } from "./values.js";

export const withStackFlags = (command: Command) =>
  command
    .optionsGroup('Which stack (default: the one that "lull dev" runs in this folder):')
    .option("--stack <name>", "a deployed CloudFormation stack")
    .option("--outputs <file>", "written by cdk deploy --outputs-file")
    .option("--prefix <name>", "the construct's namePrefix")
    .option("--region <region>", "the stack's region")
    .addOption(new Option("--local", "the default, spelled out").conflicts(["stack", "outputs"]));

export const jsonOrTable = (byDefault: string) =>
  new Option("--format <format>", byDefault).choices(["ndjson", "table"]);

function whole(text: string): number {
  if (!Number.isInteger(positive(text))) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

/** A space marks the holds that commands place for themselves. */
function holdName(text: string): string {
  if (!/^[a-z\d][\w.-]{0,63}$/i.test(text))
    throw new InvalidArgumentError("Expected up to 64 letters, digits, dots, hyphens and underscores.");
  return text;
}

function reason(text: string, earlier: string[] | undefined): string[] {
  if (!REJECT_REASONS.some((known) => known === text))
    throw new InvalidArgumentError(`Expected one of ${REJECT_REASONS.join(", ")}.`);
  return repeated(text, earlier);
}

const STACK_CONFIG = "the stack's config (default: lull.config.ts)";

export function addStackCommands(program: Command): void {
  const send = program
    .command("send <file>")
    .description("publish a file or folder, or - for standard input, to a stack's input queue")
    .option("--config <file>", STACK_CONFIG)
    .option("--pipeline <name>", "offer the events to this pipeline alone, and hold no other", single)
    .option("--backfill", "hold the watermark while history loads, and mark its results")
    .option("--now", "shift the events' times to the present, keeping their spacing")
    .option("--rate <events>", "a second (default: 2000, and fewer while ingest is behind)", positive)
    .option("--rejects <file>", "write rows that cannot be sent as JSON Lines")
    .action(async (file, flags) => (await import("../commands/send.js")).send(file, flags));

  const redrive = program
    .command("redrive [file]")
    .description("offer rejects again, from their queue or a file, each to the pipeline that rejected it")
    .option("--config <file>", STACK_CONFIG)
    .option("--reason <reason>", "only rejects with this reason; may repeat", reason)
    .option("--pipeline <name>", "only this pipeline's", single)
    .option("--key <value>", "only this key's; repeat it for each key field", repeated)
    .option("--dry-run", "say what would become of them, and change nothing")
    .action(async (file, flags) => (await import("../commands/redrive.js")).redrive(file, flags));

  const tail = program
    .command("tail")
    .description("print a stack's results, leaving them in the queue")
    .option("--rejects", "print rejects instead")
    .option("--delete", "delete each message once printed")
    .option("--once", "stop when the queue has no more")
    .addOption(jsonOrTable("default: ndjson"))
    .action(async (flags) => (await import("../commands/tail.js")).tail(flags));

  const inspect = program
    .command("inspect [key...]")
    .description("print a key's open windows, given one word per key field; with no key, list the open keys")
    .option("--config <file>", STACK_CONFIG)
    .option("--limit <keys>", "with no key: how many to list of each pipeline", whole, 100)
    .option("--count", "with no key: read every open key, and print only how many windows each pipeline has")
    .addOption(jsonOrTable("default: JSON, or on a terminal a table of the open keys"))
    .action(async (key, flags) => (await import("../commands/inspect.js")).inspect(key, flags));

  const status = program
    .command("status")
    .description("show the watermark, what holds it back, recent counts and the queues")
    .option("--json", "print it as JSON")
    .action(async (flags) => (await import("../commands/status.js")).status(flags));

  const watermark = program.command("watermark").description("set, hold or release the watermark");
  const load = () => import("../commands/watermark.js");
  const set = watermark
    .command("set <time>")
    .description('move a manual watermark to ISO text, epoch milliseconds or "end"')
    .option("--yes", "do not ask about a time far past the clock")
    .action(async (time, flags) => (await load()).set(time, flags));
  const hold = watermark
    .command("hold")
    .description("stop the watermark, to load history")
    .option("--pipeline <name>", "hold only this pipeline and its chains, even before it is deployed", single)
    .option("--name <name>", "by which to release it (default: operator, operator-2 and so on)", holdName)
    .addOption(new Option("--for <duration>", "until the hold lapses").argParser(duration).default(12 * HOUR, "12h"))
    .action(async (flags) => (await load()).hold(flags));
  const release = watermark
    .command("release [name]")
    .description("end the hold of this name, or every hold")
    .option("--pipeline <name>", "only holds on this pipeline", single)
    .action(async (name, flags) => (await load()).release(name, flags));

  for (const command of [withInputFlags(send), redrive, tail, inspect, status, set, hold, release])
    withStackFlags(command);
  withExamples(send, "lull send events.csv --now", "lull send history.csv --backfill --pipeline v2 --stack Lull");
  withExamples(redrive, "lull redrive --dry-run", "lull redrive rejects.jsonl --reason no_key --stack Lull");
  withExamples(tail, "lull tail --format table", "lull tail --rejects --once --stack Lull");
  withExamples(inspect, "lull inspect", "lull inspect joe --stack Lull");
  withExamples(status, "lull status --stack Lull");
  withExamples(watermark, "lull watermark hold --for 2h", "lull watermark release");
  withExamples(set, "lull watermark set 2026-01-01T12:00:00Z --stack Lull");
  withExamples(hold, "lull watermark hold --pipeline v2 --for 2h --stack Lull");
  withExamples(release, "lull watermark release operator --stack Lull");
}
