import { resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type Emulated, startEmulators } from "../../local/emulators.js";
import { startLocalLanding } from "../../local/landing.js";
import { numericDigest } from "../../shared/core/base/hash.js";
import { requireConfigPath } from "../config/find.js";
import { ENV_FILE, forgetOwnEndpoints, refuseSecondStack, removeFiles, writeFiles } from "../dev/files.js";
import { choosePorts } from "../dev/ports.js";
import { WatchedConfig } from "../dev/watched-config.js";
import { type Parts, Workbench } from "../dev/workbench.js";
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
  samHost: string;
  handlers: boolean;
}

const IDLE_PAUSE = 250;

function announce({ endpoints, tableName, urls }: Emulated, page: string): void {
  const rows = {
    "Live page": page,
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
  const ports = await choosePorts(folder, { page: flags.port, sqs: flags.sqsPort, dynamodb: flags.dynamodbPort });
  // Several folders may share a server that was already running.
  const emulated = await startEmulators({ ...ports, name: `lull-dev-${numericDigest(folder) % 1e6}` });

  await withCleanup(emulated.close, async () => {
    const landing = await startLocalLanding(emulated.endpoints.dynamodb, `${emulated.tableName}-results`);
    await withCleanup(landing.close, () =>
      stayUp({ emulated, landing, config, format: flags.format, runsHandlers: flags.handlers }, ports.page, flags),
    );
  });
}

async function stayUp(parts: Parts, port: number, { samHost }: DevFlags): Promise<void> {
  const { emulated, landing, config, runsHandlers } = parts;
  const bench = await Workbench.start(parts);
  const server = await servePage(bench, port);
  const cleanUp = () => {
    removeFiles();
    return server.stop();
  };
  await withCleanup(cleanUp, async () => {
    const page = `${server.endpoint}/`;
    writeFiles(emulated, { configFile: resolve(config.path), page, samHost, landingOutputs: landing.outputs });
    announce(emulated, page);
    while (!stopping()) {
      await bench.reload();
      if (!(runsHandlers && (await bench.turn()))) await setTimeout(IDLE_PAUSE);
    }
  });
}
