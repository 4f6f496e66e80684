import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type Emulated, startEmulators } from "../../local/emulators.js";
import { overriding } from "../../local/pretend.js";
import { samEnvironment } from "../../local/sam.js";
import { LocalStack } from "../../local/stack.js";
import { SECOND } from "../../shared/core/base/duration.js";
import { messageOf } from "../../shared/core/base/errors.js";
import type { Reject } from "../../shared/core/base/outputs.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { realHost } from "../../shared/ports/host.js";
import type { Inbox } from "../../shared/ports/queue/queue.js";
import { OUTPUTS } from "../../shared/service/environment.js";
import { DEV_FILE, type DevStack } from "../connect.js";
import { DEFAULT_CONFIG, readConfig } from "../find-config.js";
import { type OutputFormat, resultWriter } from "../output/formats.js";
import { LineWriter, say } from "../output/terminal.js";
import { stopping, withCleanup } from "../shutdown.js";

export interface DevFlags {
  config?: string;
  format?: OutputFormat;
  dynamodbPort?: number;
  sqsPort?: number;
  samHost: string;
  handlers: boolean;
}

const SAM_FILE = ".lull/sam-env.json";
const SWEEP_INTERVAL = SECOND;
const POLL_INTERVAL = 100;

/** Shows what is sent to a queue and leaves it there, for the user's own consumer. */
const watched = (inbox: Inbox, show: (body: string) => void): Inbox =>
  overriding(inbox, {
    async send(messages) {
      const failed = await inbox.send(messages);
      for (const [at, { body }] of messages.entries()) if (!failed.some(({ index }) => index === at)) show(body);
      return failed;
    },
  });

function announce(emulated: Emulated, configFile: string, samHost: string): void {
  const { endpoints, tableName, urls } = emulated;
  const locations = Object.entries({ table: tableName, ...urls }) as [keyof typeof OUTPUTS, string][];
  const dev: DevStack = {
    endpoints,
    configFile,
    outputs: Object.fromEntries(locations.map(([name, value]) => [OUTPUTS[name], value])),
  };
  mkdirSync(dirname(DEV_FILE), { recursive: true });
  writeFileSync(SAM_FILE, JSON.stringify(samEnvironment(emulated, samHost), null, 2));
  writeFileSync(DEV_FILE, JSON.stringify(dev, null, 2));
  const rows = [["DynamoDB", endpoints.dynamodb], ["SQS", endpoints.sqs], ...locations];
  say(rows.map(([name, value]) => `${name!.padEnd(12)} ${value}`).join("\n"));
  say(
    'Ready. In this folder, try "lull send FILE --now" and "lull status". Ctrl-C stops the stack and drops its data.',
  );
}

export async function dev(flags: DevFlags): Promise<void> {
  const configFile = flags.config ?? DEFAULT_CONFIG;
  const plan = createPlan(await readConfig(configFile));
  const out = new LineWriter();
  const writer = await resultWriter(flags.format, plan, out);
  const emulated = await startEmulators({ dynamodb: flags.dynamodbPort, sqs: flags.sqsPort });
  const showReject = ({ reason, detail }: Reject) => say(`rejected, ${reason}: ${detail}`);
  const queues = {
    ...emulated.queues,
    results: watched(emulated.queues.results, (body) => writer.write(JSON.parse(body))),
    rejects: watched(emulated.queues.rejects, (body) => showReject(JSON.parse(body))),
  };
  const onFailure = (error: unknown) => stopping() || say(`failed, and will be tried again: ${messageOf(error)}`);
  const stack = new LocalStack({ plan, backend: { ...emulated, queues }, host: realHost, onFailure });

  const cleanUp = () => {
    for (const file of [DEV_FILE, SAM_FILE]) rmSync(file, { force: true });
    return emulated.close();
  };
  await withCleanup(cleanUp, async () => {
    announce(emulated, resolve(configFile), flags.samHost);
    for (let sweptAt = 0; !stopping(); ) {
      const { received } = flags.handlers ? await stack.pollInput() : { received: 0 };
      if (flags.handlers && Date.now() - sweptAt >= SWEEP_INTERVAL) {
        sweptAt = Date.now();
        await stack.sweep().catch(onFailure);
      }
      writer.flush();
      await out.flush();
      if (received === 0) await setTimeout(POLL_INTERVAL);
    }
  });
}
