import { ConfigError } from "../../shared/core/base/errors.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { likelyKeys, likelyTimes, listColumns } from "../input/fields/suggest.js";
import { type InputOptions, openInput } from "../input/open.js";
import { say } from "../output/terminal.js";
import { configPathOf, readConfig } from "./find.js";

/** Each field's allowed values. */
export type ConditionFlag = Record<string, string[]>;

/** The flags that describe one session pipeline. Each is named after the option that it sets. */
interface SessionFlags {
  key?: string[];
  time?: string[];
  id?: string;
  each?: string;
  timeFormat?: string;
  timeZone?: string;
  gap?: string;
  touching?: string;
  maxDuration?: string;
  startOn?: ConditionFlag;
  endOn?: ConditionFlag;
  splitOn?: string[];
  sum?: string[];
}

export interface ConfigFlags extends SessionFlags {
  config?: string;
}

const PIPELINE_FLAGS = ["key", "time", "id", "each", "timeFormat", "timeZone"] as const;
const WINDOW_FLAGS = ["gap", "touching", "maxDuration", "startOn", "endOn", "splitOn"] as const;
const SESSION_FLAGS = [...PIPELINE_FLAGS, ...WINDOW_FLAGS, "sum"] as const;

const flagOf = (name: string) => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

const firstSessionFlag = (flags: SessionFlags) => SESSION_FLAGS.find((name) => flags[name] !== undefined);

/** Whether the pipeline is described by flags, and not by a config file. */
export const usesFlags = (flags: ConfigFlags): boolean => firstSessionFlag(flags) !== undefined;

/** The config that files are run with: one session pipeline made of the flags, or else a config file. */
export async function configFor(paths: string | string[], flags: ConfigFlags & InputOptions): Promise<unknown> {
  const given = firstSessionFlag(flags);
  if (given && flags.config !== undefined)
    throw new ConfigError(`${flagOf(given)} cannot be combined with --config; set it in the config.`);
  const file = given ? undefined : configPathOf(flags.config);
  if (file !== undefined) {
    if (flags.config === undefined) say(`Using ${file}. To do without it, pass --key and --time.`);
    return readConfig(file);
  }
  if (flags.time === undefined) throw new ConfigError(await askForFlags(paths, flags));
  const config = { pipelines: { sessions: pipelineOf(flags) } };
  await namingFlags(flags, () => createPlan(config));
  return config;
}

/** A flag has only text. `true` and `200` are given their types, so that they also match `True` and `200.0`. */
const typed = (text: string) =>
  text === "true" || text === "false"
    ? text === "true"
    : /\d$/.test(text) && String(Number(text)) === text
      ? Number(text)
      : text;

const typedCondition = (condition: ConditionFlag | undefined) =>
  condition && Object.fromEntries(Object.entries(condition).map(([field, texts]) => [field, texts.map(typed)]));

function pipelineOf(given: SessionFlags) {
  const flags = { ...given, startOn: typedCondition(given.startOn), endOn: typedCondition(given.endOn) };
  const unlisted = (value: unknown) => (Array.isArray(value) && value.length === 1 ? value[0] : value);
  const optionsOf = (names: readonly (keyof SessionFlags)[]) =>
    Object.fromEntries(names.filter((name) => flags[name] !== undefined).map((name) => [name, unlisted(flags[name])]));
  return {
    ...optionsOf(PIPELINE_FLAGS),
    window: { type: "session", gap: "30m", ...optionsOf(WINDOW_FLAGS) },
    aggregates: Object.fromEntries((flags.sum ?? []).map((field) => [field, { sum: field }])),
  };
}

const ANY_FLAG = SESSION_FLAGS.join("|");

/** How messages name an option, and what to say instead. Quoted text is the user's, and is matched only to be kept. */
const OPTION_NAMES = new RegExp(
  [
    `(?<=which |or |with )"(?<quoted>${ANY_FLAG})"`,
    String.raw`"(?:[^"\\]|\\.)*"`,
    String.raw`(?<sum>pipelines\.sessions\.aggregates.*?(?= is | needs ))`,
    String.raw`pipelines\.sessions\.(?:window\.)?(?<path>${ANY_FLAG})\b(?:\.\d+)?`,
    String.raw`\b(?<bare>timeFormat|timeZone)\b`,
    String.raw`(?<delay>allowedLateness or watermark\.delay)`,
  ].join("|"),
  "g",
);

/** A message about the pipeline that flags describe, with the flags in place of the options that they set. */
export function inTermsOf(flags: ConfigFlags, message: string): string {
  if (!usesFlags(flags)) return message;
  return message.replace(OPTION_NAMES, (text, ...match) => {
    const { quoted, path, bare, sum, delay } = match.at(-1);
    const option = quoted ?? path ?? bare ?? (sum && "sum") ?? (delay && "delay");
    return option ? flagOf(option) : text;
  });
}

/** Does `work`, rewording a `ConfigError` from it to name flags. */
export async function namingFlags<Value>(flags: ConfigFlags, work: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof ConfigError) error.message = inTermsOf(flags, error.message);
    throw error;
  }
}

/** As a shell would need it. */
export const shellWord = (word: string): string =>
  /^[\w./@:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

async function askForFlags(paths: string | string[], flags: ConfigFlags & InputOptions): Promise<string> {
  const { sample } = await openInput(paths, [], flags, say);
  const [time] = likelyTimes(sample);
  const keys = (flags.key ?? likelyKeys(sample).slice(0, 1)).map((key) => `--key ${shellWord(key)} `).join("");
  const lines = [
    'Name the time column with --time and the key with --key, or pass --config. "lull init FILE" writes a config.',
  ];
  if (sample.columns.length > 0) lines.push(listColumns(sample));
  if (time) lines.push(`Try: ${keys}--time ${shellWord(time)} --gap ${flags.gap ?? "30m"}`);
  return lines.join("\n");
}
