import { ConfigError } from "../shared/core/base/errors.js";
import { readConfig } from "./find-config.js";
import { type InputOptions, openInput } from "./input/open.js";
import { likelyKeys, likelyTimes, listColumns } from "./input/suggest.js";
import { say } from "./output/terminal.js";

const SESSION_FLAGS = ["key", "time", "gap", "touching", "timeFormat", "timeZone"] as const;

export type ConfigFlags = { config?: string } & Partial<Record<(typeof SESSION_FLAGS)[number], string>>;

const flagOf = (name: string) => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** The config that a file is run with: from `--config`, or one session pipeline made of the other flags. */
export async function configFor(path: string, flags: ConfigFlags & InputOptions): Promise<unknown> {
  if (flags.config !== undefined) {
    const extra = SESSION_FLAGS.find((name) => flags[name] !== undefined);
    if (extra) throw new ConfigError(`${flagOf(extra)} cannot be combined with --config; set it in the config.`);
    return readConfig(flags.config);
  }
  const { key, time, gap = "30m", touching, timeFormat, timeZone } = flags;
  if (time === undefined) throw new ConfigError(await askForFlags(path, flags));
  return { pipelines: { sessions: { key, time, timeFormat, timeZone, window: { type: "session", gap, touching } } } };
}

/** As a shell would need it. */
export const shellWord = (word: string): string =>
  /^[\w./@:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

async function askForFlags(path: string, flags: ConfigFlags & InputOptions): Promise<string> {
  const { sample } = await openInput(path, [], flags, say);
  const [time] = likelyTimes(sample);
  const key = flags.key ?? likelyKeys(sample)[0];
  const lines = ["Name the time column with --time and the key with --key, or pass --config."];
  if (sample.columns.length > 0) lines.push(listColumns(sample));
  if (time)
    lines.push(`Try: ${key ? `--key ${shellWord(key)} ` : ""}--time ${shellWord(time)} --gap ${flags.gap ?? "30m"}`);
  return lines.join("\n");
}
