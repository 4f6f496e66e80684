import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { serveCollector } from "../../local/collector.js";
import { type Emulated, startEmulators } from "../../local/emulators.js";
import { startLocalLanding } from "../../local/landing.js";
import type { Server } from "../../local/servers.js";
import { messageOf } from "../../shared/core/base/errors.js";
import { numericDigest } from "../../shared/core/base/hash.js";
import { requireConfigPath } from "../config/find.js";
import { ENV_FILE, forgetOwnEndpoints, refuseSecondStack, removeFiles, writeFiles } from "../dev/files.js";
import { choosePorts, type Ports } from "../dev/ports.js";
import { WatchedConfig } from "../dev/watched-config.js";
import { type Parts, Workbench } from "../dev/workbench.js";
import { SITE_FILE } from "../init/web.js";
import { servePage } from "../live/server.js";
import type { OutputFormat } from "../output/formats.js";
import { say } from "../output/terminal.js";
import { stopping, withCleanup } from "../shutdown.js";

export interface DevFlags {
  config?: string;
  format?: OutputFormat;
  port?: number;
  dynamodbPort?: number;
  sqsPort?: number;
  collectorPort?: number;
  samHost: string;
  handlers: boolean;
}

const IDLE_PAUSE = 250;

function announce({ endpoints, tableName, urls }: Emulated, page: string, collector: string): void {
  const rows = {
    "Live page": page,
    ...(existsSync(SITE_FILE) && { "Your site": `${collector}/` }),
    Collector: collector,
    "Env file": ENV_FILE,
    DynamoDB: endpoints.dynamodb,
    SQS: endpoints.sqs,
    table: tableName,
    input: urls.input,
    results: urls.results,
    rejects: urls.rejects,
  };
  for (const [name, value] of Object.entries(rows)) say(`${name.padEnd(10)} ${value}`);
  say('Ready. Open the page, or in this folder try "lull send FILE --now" and then "lull dev flush".');
  say("A saved config takes effect at once. Ctrl-C stops the stack and drops its data.");
}

export async function dev(flags: DevFlags): Promise<void> {
  const config = new WatchedConfig(requireConfigPath(flags.config));
  await refuseSecondStack();
  forgetOwnEndpoints(process.env);
  const folder = process.cwd();
  const ports = await choosePorts(folder, {
    page: flags.port,
    sqs: flags.sqsPort,
    dynamodb: flags.dynamodbPort,
    collector: flags.collectorPort,
  });
  // Several folders may share a server that was already running.
  const emulated = await startEmulators({ ...ports, name: `lull-dev-${numericDigest(folder) % 1e6}` });

  await withCleanup(emulated.close, async () => {
    const landing = await startLocalLanding(emulated.endpoints.dynamodb, `${emulated.tableName}-results`);
    await withCleanup(landing.close, () =>
      stayUp({ emulated, landing, config, format: flags.format, runsHandlers: flags.handlers }, ports, flags),
    );
  });
}

const startCollector = ({ queues }: Emulated, port: number) =>
  serveCollector({
    input: queues.input,
    port,
    page: () => (existsSync(SITE_FILE) ? readFileSync(SITE_FILE, "utf8") : undefined),
    onFailure: (error) => say(`The collector failed a request: ${messageOf(error)}`),
    onRefusal: (reason) => say(`The collector refused a request: ${reason}`),
  });

async function stayUp(parts: Parts, ports: Ports, { samHost }: DevFlags): Promise<void> {
  const { emulated, landing, config, runsHandlers } = parts;
  const bench = await Workbench.start(parts);
  const servers: Server[] = [];
  const cleanUp = async () => {
    removeFiles();
    await Promise.all(servers.map((server) => server.stop()));
  };
  const kept = (server: Server) => {
    servers.push(server);
    return server.endpoint;
  };
  await withCleanup(cleanUp, async () => {
    const page = `${kept(await servePage(bench, ports.page))}/`;
    const collector = kept(await startCollector(emulated, ports.collector));
    const configFile = resolve(config.path);
    writeFiles(emulated, { configFile, page, collector, samHost, landingOutputs: landing.outputs });
    announce(emulated, page, collector);
    while (!stopping()) {
      await bench.reload();
      if (!(runsHandlers && (await bench.turn()))) await setTimeout(IDLE_PAUSE);
    }
  });
}
