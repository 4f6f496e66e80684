import { once } from "node:events";
import type { Server as HttpServer } from "node:http";
import type { AddressInfo } from "node:net";
import { ENDPOINT_ENV } from "../shared/service/settings/environment.js";

export interface Server {
  endpoint: string;
  /** False for a server that was already running, where Lull must clean up after itself. */
  isOwn: boolean;
  stop(): Promise<void>;
}

export const LOOPBACK = "127.0.0.1";

export async function listenOnLoopback(server: HttpServer, port: number): Promise<Server> {
  await once(server.listen(port, LOOPBACK), "listening");
  return {
    endpoint: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    isOwn: true,
    stop: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

async function startDynalite(port: number): Promise<Server> {
  const { default: dynalite } = await import("dynalite");
  const server = dynalite({ createTableMs: 0, deleteTableMs: 0 });
  // A busy event loop can close an idle connection just as the SDK reuses it.
  server.keepAliveTimeout = 0;
  return listenOnLoopback(server, port);
}

/** The host that fauxqs puts in a queue's URL. An SDK would connect to it, and not every system resolves it. */
const FAUXQS_HOST = "sqs.us-east-1.localhost";

/** `startFauxqs` would listen on every interface. */
async function startFauxqs(port: number): Promise<Server> {
  const { buildApp } = await import("fauxqs");
  const app = buildApp({ logger: false });
  app.addHook("preHandler", async (request) => {
    const body = request.body as { QueueUrl?: unknown } | undefined;
    if (typeof body?.QueueUrl === "string")
      body.QueueUrl = body.QueueUrl.replace(`//${LOOPBACK}:`, `//${FAUXQS_HOST}:`);
  });
  app.addHook("onSend", async ({ headers }, _reply, payload) =>
    typeof payload === "string" && /\.(CreateQueue|GetQueueUrl|ListQueues)$/.test(String(headers["x-amz-target"]))
      ? payload.replaceAll(`//${FAUXQS_HOST}:`, `//${LOOPBACK}:`)
      : payload,
  );
  const endpoint = await app.listen({ host: LOOPBACK, port });
  return {
    endpoint,
    isOwn: true,
    async stop() {
      app.server.closeAllConnections();
      await app.close();
    },
  };
}

const STARTERS = { dynamodb: startDynalite, sqs: startFauxqs };

/** The server that the environment names, or else an emulator started on loopback. */
export async function serverFor(service: keyof typeof STARTERS, port = 0): Promise<Server> {
  const endpoint = process.env[ENDPOINT_ENV[service]];
  return endpoint ? { endpoint, isOwn: false, stop: async () => {} } : STARTERS[service](port);
}
