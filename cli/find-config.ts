import { existsSync } from "node:fs";

export const DEFAULT_CONFIG = "lull.config.ts";

export const readConfig = async (path = DEFAULT_CONFIG): Promise<unknown> =>
  (await import("../shared/ports/files/config-file.js")).loadConfig(path).config;

/** The config named, or the folder's own if it has one. */
export const configPathOf = (named: string | undefined): string | undefined =>
  named ?? (existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
