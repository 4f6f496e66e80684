import { Token } from "aws-cdk-lib";
import { pickBy } from "es-toolkit";
import { ConfigError } from "../shared/core/base/errors.js";
import { type LoadedConfig, loadConfig } from "../shared/ports/files/config-file.js";
import type { Variables } from "./frozen-config.js";

/** Lambda sets these itself, and they hold credentials. */
const isAws = (name: string) => name.startsWith("AWS_");

export function checkEnvironment(environment: Variables, own: Variables): void {
  for (const [name, value] of Object.entries(environment)) {
    if (Object.hasOwn(own, name)) throw new ConfigError(`environment.${name} is set; Lull sets this variable itself.`);
    if (typeof value !== "string") throw new ConfigError(`environment.${name} is ${value}; expected text.`);
  }
}

export interface WatchedConfig extends LoadedConfig {
  /** The variables that the config read as it loaded, and that Lambda would not have. */
  fromShell: Variables;
  /** The others that it read. */
  fromLambda: Variables;
  /** Those that are set here and that its code names, but that it did not read as it loaded: Lambda will lack them. */
  missed: string[];
  /** Whether it went through all variables, which hides those that it cares about. */
  listed: boolean;
}

/** Loads a config with the `environment` prop laid over the shell's variables, and notes which of them it reads. */
export function loadWatched(configFile: string, environment: Variables): WatchedConfig {
  const shell = process.env;
  const variables = { ...shell, ...pickBy(environment, (value) => !Token.isUnresolved(value)) };
  const read = new Map<string, string>();
  let listed = false;
  process.env = new Proxy(variables, {
    get(target, name: string) {
      if (typeof target[name] === "string") read.set(name, target[name]);
      return target[name];
    },
    ownKeys(target) {
      listed = true;
      return Reflect.ownKeys(target);
    },
  });
  let loaded: LoadedConfig;
  try {
    loaded = loadConfig(configFile);
  } finally {
    process.env = shell;
  }

  // A copy of all variables reads every secret in the shell. Only those that the code names may be deployed.
  const words = new Set(listed ? loaded.code.match(/\w+/g) : []);
  const used = [...read].filter(([name]) => !listed || words.has(name));
  const inLambda = (name: string) => isAws(name) || Object.hasOwn(environment, name);
  const named = new Set([...loaded.code.matchAll(/process\.env(?:\.|\[")(\w+)/g)].map(([, name]) => name!));
  return {
    ...loaded,
    missed: [...named].filter((name) => Object.hasOwn(variables, name) && !read.has(name) && !inLambda(name)),
    fromShell: Object.fromEntries(used.filter(([name]) => !inLambda(name))),
    fromLambda: Object.fromEntries(used.filter(([name]) => inLambda(name))),
    listed,
  };
}
