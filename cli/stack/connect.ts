import { existsSync, readFileSync } from "node:fs";
import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { localOptions } from "../../local/emulators.js";
import { SECOND } from "../../shared/core/base/duration.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import { createPlan, type Plan } from "../../shared/core/config/plan.js";
import { realHost } from "../../shared/ports/host.js";
import { SqsInbox } from "../../shared/ports/queue/sqs-inbox.js";
import { type ClientOptions, dynamoClient, sqsClient, withTimeouts } from "../../shared/ports/sdk.js";
import { DynamoTable } from "../../shared/ports/table/dynamodb.js";
import type { TableAccess } from "../../shared/service/items/format.js";
import { OUTPUTS } from "../../shared/service/settings/environment.js";
import type { StackQueue } from "../../shared/service/settings/queues.js";
import { configPathOf, readConfig } from "../config/find.js";
import { shellWord } from "../config/flags.js";
import { say } from "../output/terminal.js";

export interface StackFlags {
  stack?: string;
  outputs?: string;
  prefix?: string;
  region?: string;
}

/** The flags again, for a command line that is to reach the same stack. */
export const stackWords = (flags: StackFlags): string[] =>
  (["stack", "outputs", "prefix", "region"] as const).flatMap((name) =>
    flags[name] === undefined ? [] : [`--${name}`, shellWord(flags[name])],
  );

export interface Connection extends TableAccess {
  queues: Record<Exclude<StackQueue, "deadLetters">, SqsInbox> & { deadLetters?: SqsInbox };
  /** The client that `table` uses. */
  dynamo: DynamoDBClient;
  /** Any other queue in the stack's region. */
  inboxAt(url: string): SqsInbox;
  /** One of the stack's outputs, by its name without the prefix. */
  output(name: string): string | undefined;
  /** The config that a local stack runs. */
  configFile?: string;
  /** A local stack's live page. */
  page?: string;
}

type Outputs = Record<string, string | undefined>;

/** What `lull dev` leaves for the other commands. */
export interface DevStack {
  endpoints: { dynamodb: string; sqs: string };
  outputs: Outputs;
  configFile: string;
  page?: string;
  pid?: number;
}

export const DEV_FILE = ".lull/dev.json";

function readJson(path: string) {
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    throw new ConfigError(
      existsSync(path) ? `${path} cannot be read: ${messageOf(error)}` : `There is no file at ${path}.`,
    );
  }
}

function outputsInFile(path: string, { stack, prefix = "" }: StackFlags): Outputs {
  const stacks = Object.entries<Outputs>(readJson(path) ?? {}).filter(
    ([, outputs]) => outputs?.[prefix + OUTPUTS.table],
  );
  const chosen = stacks.filter(([name]) => stack === undefined || name === stack);
  if (chosen.length === 1) return chosen[0]![1];
  const names = stacks.map(([name]) => name).join(", ");
  throw new ConfigError(
    names ? `Choose one of the stacks in ${path} with --stack: ${names}.` : `${path} holds no outputs of a Lull stack.`,
  );
}

async function outputsOfStack(StackName: string, region: string | undefined): Promise<Outputs> {
  const { CloudFormationClient, DescribeStacksCommand } = await import("@aws-sdk/client-cloudformation");
  try {
    const { Stacks } = await new CloudFormationClient(withTimeouts({ region })).send(
      new DescribeStacksCommand({ StackName }),
    );
    return Object.fromEntries(
      (Stacks?.[0]?.Outputs ?? []).map(({ OutputKey, OutputValue }) => [OutputKey, OutputValue]),
    );
  } catch (error) {
    if (/does not exist/.test(messageOf(error)))
      throw new ConfigError(`There is no stack named ${StackName} in this account and region.`);
    throw error;
  }
}

function connectTo(outputs: Outputs, prefix: string, options: Record<"dynamodb" | "sqs", ClientOptions>): Connection {
  const output = (name: keyof typeof OUTPUTS) => {
    const value = outputs[prefix + OUTPUTS[name]];
    if (value) return value;
    throw new ConfigError(
      `The stack has no output ${prefix}${OUTPUTS[name]}. If its Lull has a namePrefix, pass it as --prefix.`,
    );
  };
  const sqs = sqsClient({ requestTimeout: 30 * SECOND, ...options.sqs });
  const inboxAt = (url: string) => new SqsInbox(sqs, url);
  const inbox = (name: StackQueue) => inboxAt(output(name));
  const dynamo = dynamoClient(options.dynamodb);
  return {
    dynamo,
    inboxAt,
    output: (name) => outputs[prefix + name],
    table: new DynamoTable(dynamo, output("table")),
    host: realHost,
    queues: {
      input: inbox("input"),
      results: inbox("results"),
      rejects: inbox("rejects"),
      work: inbox("work"),
      deadLetters: outputs[prefix + OUTPUTS.deadLetters] ? inbox("deadLetters") : undefined,
    },
  };
}

/** A deployed stack only when one is named; otherwise the one that `lull dev` keeps up in this folder. */
export async function connect(flags: StackFlags): Promise<Connection> {
  const { stack, prefix = "" } = flags;
  if (stack === undefined && flags.outputs === undefined) {
    if (!existsSync(DEV_FILE))
      throw new ConfigError('Name a deployed stack with --stack or --outputs, or start "lull dev" in this folder.');
    const { endpoints, outputs, configFile, page }: DevStack = readJson(DEV_FILE);
    return {
      ...connectTo(outputs, "", { dynamodb: localOptions(endpoints.dynamodb), sqs: localOptions(endpoints.sqs) }),
      configFile,
      page,
    };
  }
  const outputs =
    flags.outputs === undefined ? await outputsOfStack(stack!, flags.region) : outputsInFile(flags.outputs, flags);
  const region = flags.region ?? /^https:\/\/sqs\.([a-z0-9-]+)\./.exec(outputs[prefix + OUTPUTS.rejects] ?? "")?.[1];
  return connectTo(outputs, prefix, { dynamodb: { region }, sqs: { region } });
}

/** The plan of the config named, or else of the one that a local stack runs, or else of the folder's own. */
export async function planFor(stack: Connection, named: string | undefined): Promise<Plan | undefined> {
  const path = configPathOf(named ?? stack.configFile);
  try {
    return path === undefined ? undefined : createPlan(await readConfig(path));
  } catch (error) {
    // A local stack goes on running while its config is being edited.
    if (named !== undefined || !stack.page) throw error;
    say(`The config is left out, since it has a mistake.\n${messageOf(error)}`);
    return undefined;
  }
}
