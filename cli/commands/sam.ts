import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { isEqual } from "es-toolkit";
import { dockerBridgeAddress } from "../../local/docker-bridge.js";
import { type Emulated, startEmulators } from "../../local/emulators.js";
import { endpointsAt, relayEndpoints, samEnvironment, samEvents } from "../../local/sam.js";
import { requestWatermark } from "../../shared/client/operations.js";
import { chunkBySize } from "../../shared/core/base/collections.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { END_OF_TIME, MAX_MESSAGE_BYTES } from "../../shared/core/base/limits.js";
import { createPlan, type Plan } from "../../shared/core/config/plan.js";
import { jsonBytes } from "../../shared/core/events/json.js";
import { realHost } from "../../shared/ports/host.js";
import type { Inbox } from "../../shared/ports/queue/queue.js";
import { readConfig } from "../config/find.js";
import { shellWord } from "../config/flags.js";
import { needsOf } from "../input/formats/needs.js";
import { type InputOptions, openInput } from "../input/open.js";
import { counted, printable, say } from "../output/terminal.js";
import { stopping, withCleanup } from "../shutdown.js";
import { findTemplate } from "../stack/find-template.js";

export interface SamFlags extends InputOptions {
  config?: string;
  template?: string;
  prefix?: string;
  host?: string;
  dockerNetwork?: string;
}

const FOLDER = ".lull/sam";
const DOCKER_DESKTOP_HOST = "host.docker.internal";
const MOST_EVENTS = 100;
const FUNCTIONS = ["Ingest", "Sweep"] as const;

const fileOf = (name: string) => `${FOLDER}/${name.toLowerCase()}.json`;

/** By a rename, so that SAM never reads half a file. */
function write(name: string, value: unknown): void {
  writeFileSync(`${fileOf(name)}.new`, JSON.stringify(value, null, 2));
  renameSync(`${fileOf(name)}.new`, fileOf(name));
}

async function firstEvents(file: string, plan: Plan, flags: SamFlags): Promise<unknown[]> {
  const { sample } = await openInput(file, needsOf(plan), flags, say);
  const [events] = chunkBySize(sample.events, (event) => jsonBytes(event) + 1, MAX_MESSAGE_BYTES - 1, MOST_EVENTS);
  if (!events) throw new ConfigError(`${file} holds no events.`);
  return events;
}

function samLines(template: string, { prefix = "", dockerNetwork }: SamFlags): string[] {
  const network = dockerNetwork === undefined ? [] : ["--docker-network", dockerNetwork];
  return FUNCTIONS.map((name) =>
    ["sam", "local", "invoke", prefix + name, "--template", template, "--env-vars", fileOf("env")]
      .concat("--event", fileOf(name), network)
      .map(shellWord)
      .join(" "),
  );
}

function warnOfArchitecture(architecture: string): void {
  const own = process.arch === "arm64" ? "arm64" : "x86_64";
  if (architecture !== own) {
    const prop = `architecture: Architecture.${own === "arm64" ? "ARM_64" : "X86_64"}`;
    say(`The functions are ${architecture} and this machine is ${own}. Unless Docker emulates it, give Lull ${prop}.`);
  }
}

async function endpointsForContainers({ endpoints }: Emulated, { host }: SamFlags, stopped: AbortSignal) {
  if (host !== undefined || process.platform !== "linux") return endpointsAt(endpoints, host ?? DOCKER_DESKTOP_HOST);
  const bridge = dockerBridgeAddress();
  if (bridge === undefined) {
    say("This machine has no Docker bridge, so the lines below work only under Docker Desktop. Otherwise start Docker");
    say("and run this again, or see docs/sam.md in the package.");
    return endpointsAt(endpoints, DOCKER_DESKTOP_HOST);
  }
  const relayed = await relayEndpoints(endpoints, bridge, stopped);
  if (!isEqual(relayed, endpoints))
    say(`The emulators also listen on ${bridge}, Docker's bridge, where any container on this machine can reach them.`);
  return relayed;
}

async function drain(inbox: Inbox, show: (body: string) => void): Promise<void> {
  for (;;) {
    const messages = await inbox.receive(MINUTE);
    if (messages.length === 0) return;
    for (const { body } of messages) show(body);
    await inbox.remove(messages);
  }
}

export async function sam(file: string, flags: SamFlags): Promise<void> {
  const template = findTemplate(`${flags.prefix ?? ""}Ingest`, flags.template);
  const plan = createPlan(await readConfig(flags.config));
  const events = await firstEvents(file, plan, flags);
  const writeEvents = () => {
    for (const [name, event] of Object.entries(samEvents(events, Date.now()))) write(name, event);
  };

  // A new table has no watermark yet, so it takes events of any age.
  const emulated = await startEmulators();
  const relays = new AbortController();
  const cleanUp = () => {
    relays.abort();
    rmSync(FOLDER, { recursive: true, force: true });
    return emulated.close();
  };
  await withCleanup(cleanUp, async () => {
    if (plan.watermark.type === "manual") await requestWatermark({ ...emulated, host: realHost }, END_OF_TIME);
    mkdirSync(FOLDER, { recursive: true });
    write("env", samEnvironment(emulated, await endpointsForContainers(emulated, flags, relays.signal)));
    writeEvents();
    warnOfArchitecture(template.architecture);
    say(`${fileOf("Ingest")} holds the file's first ${counted(events.length, "event")}. In another terminal, run:\n`);
    say(samLines(template.path, flags).join("\n"));
    say("\nReady. Results are printed here. Ctrl-C stops the table and queues, and drops their data.");
    for (await setTimeout(SECOND); !stopping(); await setTimeout(SECOND)) {
      writeEvents();
      await drain(emulated.queues.results, (body) => console.log(printable(body)));
      await drain(emulated.queues.rejects, (body) => say(`rejected: ${body}`));
    }
  });
}
