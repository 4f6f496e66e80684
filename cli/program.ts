import { Command, InvalidArgumentError, Option } from "commander";
import manifest from "../package.json" with { type: "json" };
import { DURATION_FORMS, HOUR, parseDuration } from "../shared/config/duration.js";
import { INPUT_FORMATS } from "./input/open.js";
import { OUTPUT_FORMATS } from "./output/formats.js";

// Each command is imported when it is used, so that none pays for another's SDK or emulators.

function duration(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined) throw new InvalidArgumentError(`Expected ${DURATION_FORMS}.`);
  return ms;
}

function positive(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text))))
    throw new InvalidArgumentError("Expected a number above zero.");
  return Number(text);
}

function separator(text: string): string {
  if (text === "tab" || text === "\\t") return "\t";
  if (text.length !== 1 || /["\r\n]/.test(text)) throw new InvalidArgumentError('Expected one character, or "tab".');
  return text;
}

const withSessionFlags = (command: Command) =>
  command
    .optionsGroup("What to compute:")
    .option("--config <file>", "lull.config.ts, or a .json config; or else, for one session pipeline:")
    .option("--key <field>", "whose sessions they are")
    .option("--time <field>", "when each event happened")
    .option("--gap <duration>", "the pause that ends a session (default: 30m)")
    .option("--touching <rule>", "events exactly one gap apart: merge (default) or split")
    .option("--time-format <format>", 'auto (default), s, ms, us, ns, or a pattern such as "dd/MM/yyyy HH:mm"')
    .option("--time-zone <zone>", "for times without an offset (default: UTC)");

const withInputFlags = (command: Command) =>
  command
    .optionsGroup("Reading the file (found from its content unless given):")
    .option("--columns <names>", "names for a file with no header, as a,b,c", (names) =>
      names.split(",").map((name) => name.trim()),
    )
    .addOption(new Option("--input-format <format>", "how to read it").choices(INPUT_FORMATS))
    .option("--delimiter <character>", "between cells", separator)
    .addOption(new Option("--decimal <mark>", "in numbers").choices([".", ","]))
    .option("--encoding <name>", "such as windows-1250 or shift_jis");

const withStackFlags = (command: Command) =>
  command
    .optionsGroup('Which stack (default: the one that "lull dev" runs in this folder):')
    .option("--stack <name>", "a deployed CloudFormation stack")
    .option("--outputs <file>", "written by cdk deploy --outputs-file")
    .option("--prefix <name>", "the construct's namePrefix")
    .option("--region <region>", "the stack's region")
    .addOption(new Option("--local", "the default, spelled out").conflicts(["stack", "outputs"]));

const formatFlag = () =>
  new Option("--format <format>", "default: table on a terminal, otherwise ndjson").choices(OUTPUT_FORMATS);
const LOCAL = "go through DynamoDB and SQS emulators on this machine";
const STACK_CONFIG = "the stack's config (default: lull.config.ts)";

export function createProgram(): Command {
  const program = new Command("lull")
    .description("Event-time session windows on AWS, with no cluster.")
    .version(manifest.version)
    .exitOverride();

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
    .action(async (file, flags) => (await import("./commands/run.js")).run(file, flags));
  withInputFlags(withSessionFlags(run));

  program
    .command("simulate <script>")
    .description("play a timeline, or - for standard input, on a pretend clock")
    .option("--config <file>", "default: lull.config.ts")
    .option("--local", LOCAL)
    .action(async (script, flags) => (await import("./commands/simulate.js")).simulate(script, flags));

  const cost = program
    .command("cost <file>")
    .description("estimate the AWS bill from a sample of your events")
    .option("--rate <events>", "events a second (default: the sample's own pace)", positive)
    .option("--events-per-message <count>", "how many your producers pack into a message", positive, 1)
    .option("--sample <count>", "how many events to play", positive, 20_000)
    .option("--prices <file>", "JSON that overrides list prices")
    .option("--json", "print the estimate as JSON")
    .action(async (file, flags) => (await import("./commands/cost.js")).cost(file, flags));
  withInputFlags(withSessionFlags(cost));

  program
    .command("dev")
    .description("keep a local stack up, and show results as they close")
    .option("--config <file>", "default: lull.config.ts")
    .addOption(formatFlag())
    .option("--dynamodb-port <port>", "default: a free one", positive)
    .option("--sqs-port <port>", "default: a free one", positive)
    .option("--no-handlers", "only the table and queues, for sam local invoke")
    .option("--sam-host <name>", "this machine, as SAM's containers reach it", "host.docker.internal")
    .action(async (flags) => (await import("./commands/dev.js")).dev(flags));

  addStackCommands(program);
  return program;
}

function addStackCommands(program: Command): void {
  const send = program
    .command("send <file>")
    .description("publish a file, or - for standard input, to a stack's input queue")
    .option("--config <file>", STACK_CONFIG)
    .option("--backfill", "hold the watermark while history loads")
    .option("--now", "shift the events' times to the present, keeping their spacing")
    .option("--rejects <file>", "write rows that cannot be sent as JSON Lines")
    .action(async (file, flags) => (await import("./commands/send.js")).send(file, flags));

  const tail = program
    .command("tail")
    .description("print a stack's results, leaving them in the queue")
    .option("--rejects", "print rejects instead")
    .option("--delete", "delete each message once printed")
    .option("--once", "stop when the queue has no more")
    .action(async (flags) => (await import("./commands/tail.js")).tail(flags));

  const inspect = program
    .command("inspect [key...]")
    .description("print a key's open windows; give one word per key field")
    .option("--config <file>", STACK_CONFIG)
    .action(async (key, flags) => (await import("./commands/inspect.js")).inspect(key, flags));

  const status = program
    .command("status")
    .description("show the watermark, what holds it back, and the queues")
    .option("--json", "print it as JSON")
    .action(async (flags) => (await import("./commands/status.js")).status(flags));

  const watermark = program.command("watermark").description("set, hold or release the watermark");
  const load = () => import("./commands/watermark.js");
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
