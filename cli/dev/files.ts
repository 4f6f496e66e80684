import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Emulated } from "../../local/emulators.js";
import { endpointsAt, samEnvironment } from "../../local/sam.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { COLLECTOR_OUTPUTS, COLLECTOR_URL_ENV } from "../../shared/service/collector/settings.js";
import { LANDING_ENV, LANDING_OUTPUTS } from "../../shared/service/landing/environment.js";
import { ENDPOINT_ENV, ENV, OUTPUTS } from "../../shared/service/settings/environment.js";
import { DEV_FILE, type DevStack } from "../stack/connect.js";
import { isFree } from "./ports.js";

const FOLDER = dirname(DEV_FILE);
const SAM_FILE = `${FOLDER}/sam-env.json`;
export const ENV_FILE = `${FOLDER}/dev.env`;

/** In the env file: the endpoints that last only as long as the `lull dev` that wrote it. */
const OWN_ENDPOINTS = "LULL_DEV_ENDPOINTS";

/** In a shell that has loaded the env file, its endpoints would pass for servers that are already running. */
export function forgetOwnEndpoints(env: NodeJS.ProcessEnv): void {
  const own = env[OWN_ENDPOINTS]?.split(",") ?? [];
  for (const name of Object.values(ENDPOINT_ENV)) if (own.includes(env[name]!)) delete env[name];
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** A run that was killed leaves its file behind, so the process and its port must both still be there. */
export async function refuseSecondStack(): Promise<void> {
  let running: Partial<DevStack>;
  try {
    running = JSON.parse(readFileSync(DEV_FILE, "utf8"));
  } catch {
    return;
  }
  const { pid, page } = running;
  if (pid && page && isAlive(pid) && !(await isFree(Number(new URL(page).port))))
    throw new ConfigError(`"lull dev" is already running in this folder, as process ${pid}. Its page is ${page}`);
}

function envText({ endpoints, tableName, urls }: Emulated, { collector, landingOutputs }: Whereabouts): string {
  const own = Object.entries(endpoints).filter(([name]) => !process.env[ENDPOINT_ENV[name as keyof typeof endpoints]]);
  const variables = {
    AWS_REGION: "us-east-1",
    // The name that boto3 reads.
    AWS_DEFAULT_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: "local",
    AWS_SECRET_ACCESS_KEY: "local",
    [ENDPOINT_ENV.dynamodb]: endpoints.dynamodb,
    [ENDPOINT_ENV.sqs]: endpoints.sqs,
    [ENV.table]: tableName,
    [LANDING_ENV.table]: landingOutputs[LANDING_OUTPUTS.table],
    [ENV.input]: urls.input,
    [ENV.results]: urls.results,
    [ENV.rejects]: urls.rejects,
    [COLLECTOR_URL_ENV]: collector,
    [OWN_ENDPOINTS]: own.map(([, endpoint]) => endpoint).join(","),
  };
  return Object.entries(variables)
    .map(([name, value]) => `${name}=${value}\n`)
    .join("");
}

export interface Whereabouts {
  configFile: string;
  page: string;
  collector: string;
  samHost: string;
  landingOutputs: Record<string, string>;
}

/** Tells the other commands, SAM and the user's own programs where the stack is. */
export function writeFiles(emulated: Emulated, whereabouts: Whereabouts): void {
  const { configFile, page, collector, samHost, landingOutputs } = whereabouts;
  const { endpoints, tableName, urls } = emulated;
  const locations = Object.entries({ table: tableName, ...urls }) as [keyof typeof OUTPUTS, string][];
  const outputs = {
    ...Object.fromEntries(locations.map(([name, value]) => [OUTPUTS[name], value])),
    ...landingOutputs,
    [COLLECTOR_OUTPUTS.url]: collector,
  };
  const dev: DevStack = { endpoints, configFile, outputs, page, pid: process.pid };
  mkdirSync(FOLDER, { recursive: true });
  if (!existsSync(join(FOLDER, ".gitignore"))) writeFileSync(join(FOLDER, ".gitignore"), "*\n");
  writeFileSync(ENV_FILE, envText(emulated, whereabouts));
  writeFileSync(SAM_FILE, JSON.stringify(samEnvironment(emulated, endpointsAt(endpoints, samHost)), null, 2));
  writeFileSync(DEV_FILE, JSON.stringify(dev, null, 2));
}

/** The env file stays, since it will hold for the next run. */
export function removeFiles(): void {
  for (const file of [DEV_FILE, SAM_FILE]) rmSync(file, { force: true });
}
