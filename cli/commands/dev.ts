import { resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type Emulated, startEmulators } from "../../local/emulators.js";
import { numericDigest } from "../../shared/core/base/hash.js";
import { ENV_FILE, forgetOwnEndpoints, refuseSecondStack, removeFiles, writeFiles } from "../dev/files.js";
import { choosePorts } from "../dev/ports.js";
import { WatchedConfig } from "../dev/watched-config.js";
import { Workbench } from "../dev/workbench.js";
import { requireConfigPath } from "../find-config.js";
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
  const configFile = requireConfigPath(flags.config);
  const config = new WatchedConfig(configFile);
  await refuseSecondStack();
  forgetOwnEndpoints(process.env);
  const folder = process.cwd();
  const ports = await choosePorts(folder, { page: flags.port, sqs: flags.sqsPort, dynamodb: flags.dynamodbPort });
  // Several folders may share a server that was already running.
  const emulated = await startEmulators({ ...ports, name: `lull-dev-${numericDigest(folder) % 1e6}` });

  await withCleanup(emulated.close, async () => {
    const bench = await Workbench.start(emulated, config, flags.format);
    const server = await servePage(bench, ports.page);
    const cleanUp = () => {
      removeFiles();
      return server.stop();
    };
    await withCleanup(cleanUp, async () => {
      const page = `${server.endpoint}/`;
      writeFiles(emulated, { configFile: resolve(configFile), page, samHost: flags.samHost });
      announce(emulated, page);
      while (!stopping()) {
        await bench.reload();
        if (!(flags.handlers && (await bench.turn()))) await setTimeout(IDLE_PAUSE);
      }
    });
  });
}
