import { createServer, type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import { createCollectHandler, type GatewayEvent, type GatewayReply } from "../functions/collect.js";
import { realHost } from "../shared/ports/host.js";
import type { Queue } from "../shared/ports/queue/queue.js";
import { allowsOrigin } from "../shared/service/collector/access.js";
import {
  CLIENT_HEADERS,
  COLLECTOR_TIMEOUT,
  type CollectorSettings,
  MAX_EVENTS_PER_REQUEST,
  MAX_REQUEST_BYTES,
} from "../shared/service/collector/settings.js";
import { listenOnLoopback, type Server } from "./servers.js";

// A server in the place of the HTTP API: it answers for CORS, and hands the rest to the real handler.

export interface LocalCollectorOptions {
  input: Queue;
  port?: number;
  settings?: Partial<CollectorSettings>;
  /** HTML for a browser that opens any path, if there is some. Being on loopback, that page may send events. */
  page?(): string | undefined;
  onFailure(error: unknown): void;
  /** Told why a request was turned away, which a page seldom shows. */
  onRefusal?(reason: string): void;
}

const LOCAL_SETTINGS: CollectorSettings = {
  writeKeys: "any",
  origins: "loopback",
  keepIp: false,
  maxEventsPerRequest: MAX_EVENTS_PER_REQUEST,
};

/** Keeps enough of a body that is too large for the handler to see that it is. */
async function bodyOf(request: IncomingMessage): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of request) {
    if (bytes <= MAX_REQUEST_BYTES) pieces.push(piece);
    bytes += piece.length;
  }
  return Buffer.concat(pieces);
}

async function eventOf(request: IncomingMessage): Promise<GatewayEvent> {
  const { url = "", method = "", headers, socket } = request;
  const [rawPath = "", ...query] = url.split("?");
  return {
    rawPath,
    rawQueryString: query.join("?"),
    headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, String(value)])),
    requestContext: { domainName: headers.host ?? "", http: { method, sourceIp: socket.remoteAddress ?? "" } },
    body: (await bodyOf(request)).toString("base64"),
    isBase64Encoded: true,
  };
}

function corsHeaders(settings: CollectorSettings, origin: string | undefined): OutgoingHttpHeaders {
  if (origin === undefined || !allowsOrigin(settings, origin)) return {};
  return {
    "access-control-allow-origin": origin,
    "access-control-allow-credentials": "true",
    "access-control-allow-methods": "GET,POST",
    "access-control-allow-headers": CLIENT_HEADERS.join(),
    vary: "origin",
  };
}

export function serveCollector(options: LocalCollectorOptions): Promise<Server> {
  const { input, port = 0, onFailure, onRefusal } = options;
  const settings = { ...LOCAL_SETTINGS, ...options.settings };
  const observer = { failed: onFailure };
  const handle = createCollectHandler({ settings, input, host: realHost, observer, protocol: "http" });

  async function answer(request: IncomingMessage): Promise<GatewayReply> {
    if (request.method === "OPTIONS") return { statusCode: 204, headers: {}, body: "" };
    const event = await eventOf(request);
    // Another site could point a name of its own at loopback, and so read the page.
    const isOwnHost = allowsOrigin(LOCAL_SETTINGS, `http://${request.headers.host}`);
    const wantsPage =
      request.method === "GET" && (event.rawPath === "/" || event.headers.accept?.includes("text/html"));
    const page = wantsPage && isOwnHost ? options.page?.() : undefined;
    if (page !== undefined)
      return { statusCode: 200, headers: { "content-type": "text/html; charset=utf-8" }, body: page };
    const reply = await handle(event, { getRemainingTimeInMillis: () => COLLECTOR_TIMEOUT });
    if (request.method === "POST" && reply.statusCode >= 400 && reply.statusCode < 500)
      onRefusal?.(JSON.parse(reply.body).error);
    return reply;
  }

  const server = createServer(async (request, response) => {
    try {
      const { statusCode, headers, body } = await answer(request);
      response.writeHead(statusCode, { ...headers, ...corsHeaders(settings, request.headers.origin) }).end(body);
    } catch (error) {
      if (request.complete) onFailure(error);
      response.writeHead(500).end();
    }
  });
  return listenOnLoopback(server, port);
}
