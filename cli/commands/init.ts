import { closeSync, existsSync, openSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { run } from "../../shared/client/run.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Config } from "../../shared/core/config/types.js";
import { packageFolder } from "../../shared/ports/files/installation.js";
import { configPathOf, DEFAULT_CONFIG } from "../config/find.js";
import { shellWord } from "../config/flags.js";
import { APP_FILE, appText, isCdkInstalled, PROJECT_FILE, projectText } from "../init/cdk-app.js";
import { type Choices, choicesFor, choicesWithoutSample, type SessionFlags } from "../init/choices.js";
import { configOf, configText } from "../init/config-text.js";
import { SITE_FILE, SITE_TEXT, webConfigText } from "../init/web.js";
import { listColumns, type Sample } from "../input/fields/suggest.js";
import { type InputOptions, openInput } from "../input/open.js";
import { unwritable } from "../output/files.js";
import { say } from "../output/terminal.js";

export interface InitFlags extends SessionFlags, InputOptions {
  cdk?: boolean;
  web?: boolean;
}

const READING_FLAGS = ["columns", "inputFormat", "delimiter", "decimal", "encoding"] as const;

function create(path: string, text: string): void {
  const file = openSync(path, "wx");
  try {
    writeFileSync(file, text);
  } catch (error) {
    // Half a file would make the next try refuse to overwrite it.
    rmSync(path);
    throw unwritable(path, error);
  } finally {
    closeSync(file);
  }
  say(`Wrote ${path}.`);
}

/** A config that can use none of its own sample is not worth writing. */
async function tryOut(choices: Choices, sample?: Sample): Promise<void> {
  const { results, rejects } = await run(configOf(choices) as Config, sample?.events ?? []);
  if (!sample || results.length > 0) return;
  throw new ConfigError(
    `Nothing was written, since every event of the sample would be rejected. ${rejects[0]?.detail}\n` +
      `Name the columns with --key and --time, and the time's form with --time-format. ${listColumns(sample)}`,
  );
}

async function writeConfig(file: string | undefined, flags: InitFlags): Promise<void> {
  const sample = file === undefined ? undefined : (await openInput(file, [], flags, say)).sample;
  const choices = sample ? choicesFor(sample, flags) : choicesWithoutSample(flags);
  await tryOut(choices, sample);
  create(DEFAULT_CONFIG, configText(choices));
  const whose = choices.key === undefined ? "No column looks like a key" : `Its key is "${choices.key}"`;
  say(`${whose}, its time is "${choices.time}", and a session ends after a pause of ${choices.gap}.`);
}

async function writeSite(file: string | undefined, flags: InitFlags): Promise<void> {
  if (file !== undefined) throw new ConfigError("--web takes no sample. Leave out one or the other.");
  // Only to check the gap.
  await tryOut(choicesWithoutSample(flags));
  create(DEFAULT_CONFIG, webConfigText(flags.gap));
  create(SITE_FILE, SITE_TEXT);
}

/** The sample as later commands must name it, with the flags that it took to read. */
function sampleArguments(file: string | undefined, flags: InitFlags): string {
  const path = file ?? relative(".", join(packageFolder(), "examples/visits.jsonl"));
  const reading = READING_FLAGS.filter((name) => flags[name] !== undefined).map(
    (name) => `--${name.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)} ${shellWord(String(flags[name]))}`,
  );
  return [shellWord(path), ...reading].join(" ");
}

const localSteps = (sample: string) => [
  [`npx lull run ${sample}`, "the file's sessions"],
  ["npx lull dev", "a stack on this machine, with a live page"],
  [`npx lull send ${sample} --now`, "from a second terminal: the file, as live traffic"],
];

const WEB_STEPS = [
  ["npx lull dev", 'open "Your site" and click about, with "Live page" beside it'],
  ["npx lull init --cdk", "later: an app that deploys it, with a collector"],
];

const deploySteps = () => [
  isCdkInstalled()
    ? ["npx cdk synth --quiet", "checks the stack, with no AWS account"]
    : ["npm install aws-cdk aws-cdk-lib constructs tsx", "the CDK"],
  ["npx cdk bootstrap", "once for each AWS account and region"],
  ["npx cdk deploy", "the stack, named Lull"],
];

function refuseToOverwrite(config: string | undefined, { cdk, web }: InitFlags): void {
  const taken = web && existsSync(SITE_FILE) ? SITE_FILE : web || !cdk ? config : undefined;
  if (taken !== undefined) throw new ConfigError(`${taken} exists already, so nothing was written.`);
  const app = [PROJECT_FILE, APP_FILE].find((path) => existsSync(path));
  if (cdk && app)
    throw new ConfigError(
      `${app} exists already, so nothing was written. To add Lull to an app that you have, import { Lull } from ` +
        `"lull-sessions/cdk", and in a stack write new Lull(this, "Lull", { configFile: "${config ?? DEFAULT_CONFIG}" }).`,
    );
}

export async function init(file: string | undefined, flags: InitFlags): Promise<void> {
  const existing = configPathOf(undefined);
  refuseToOverwrite(existing, flags);
  if (existing === undefined) await (flags.web ? writeSite : writeConfig)(file, flags);
  else say(`Kept ${existing}.`);
  if (flags.cdk) {
    create(APP_FILE, appText(existing ?? DEFAULT_CONFIG, existsSync(SITE_FILE)));
    create(PROJECT_FILE, projectText());
  }
  const steps = flags.cdk ? deploySteps() : flags.web ? WEB_STEPS : localSteps(sampleArguments(file, flags));
  const width = Math.max(...steps.map(([command]) => command!.length));
  say(["", "Next:", ...steps.map(([command, purpose]) => `  ${command!.padEnd(width)}  # ${purpose}`)].join("\n"));
}
