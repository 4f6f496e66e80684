import { existsSync } from "node:fs";
import { ConfigError } from "../../shared/core/base/errors.js";

export const DEFAULT_CONFIG = "lull.config.ts";

const CONFIG_NAMES = [DEFAULT_CONFIG, "lull.config.mts", "lull.config.js", "lull.config.mjs", "lull.config.json"];

/** The config named, or else the first of the usual names that is in this folder. */
export const configPathOf = (named: string | undefined): string | undefined =>
  named ?? CONFIG_NAMES.find((name) => existsSync(name));

/** For a command that cannot do without a config. */
export function requireConfigPath(named: string | undefined): string {
  const path = configPathOf(named);
  if (path !== undefined) return path;
  throw new ConfigError(
    `There is no config file at ${DEFAULT_CONFIG}. Write one with "lull init", or name one with --config.`,
  );
}

export const readConfig = async (named?: string): Promise<unknown> =>
  (await import("../../shared/ports/files/config-file.js")).loadConfig(requireConfigPath(named)).config;
