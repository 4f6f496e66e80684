import { createCollectHandler } from "../../../../functions/collect.js";
import { memoryBackend } from "../../../../local/backend.js";
import { receiveBatch } from "../../../../local/poller.js";
import { PretendHost } from "../../../../local/pretend.js";
import { parseBody } from "../../../../shared/core/events/parse.js";

export const NOW = "2026-03-01T12:00:00.000Z";

export const SETTINGS = {
  writeKeys: ["web-1"],
  origins: ["https://shop.example"],
  keepIp: false,
  maxEventsPerRequest: 2500,
};

export const basic = (key) => ({ authorization: `Basic ${btoa(`${key}:`)}` });

/** A request as an HTTP API hands it to a function. */
export function gatewayEvent(url, body, { headers = basic("web-1"), method = "POST" } = {}) {
  const [rawPath, rawQueryString = ""] = url.split("?");
  const isBase64Encoded = Buffer.isBuffer(body);
  return {
    ...{ rawPath, rawQueryString, headers, isBase64Encoded },
    body: isBase64Encoded ? body.toString("base64") : typeof body === "string" ? body : JSON.stringify(body),
    requestContext: { domainName: "api.example", http: { method, sourceIp: "192.0.2.7" } },
  };
}

/** The handler over a queue in memory, on a clock that stands at `NOW`. */
export function collector(settings = {}, { input = undefined, timeLeft = 60_000 } = {}) {
  const host = new PretendHost(Date.parse(NOW));
  const backend = memoryBackend(host);
  const failures = [];
  const handle = createCollectHandler({
    settings: { ...SETTINGS, ...settings },
    input: input ?? backend.queues.input,
    host,
    observer: { failed: (error) => failures.push(error) },
    protocol: "https",
  });
  async function request(...args) {
    const reply = await handle(gatewayEvent(...args), { getRemainingTimeInMillis: () => timeLeft });
    const messages = await receiveBatch(backend.queues.input, 5000, 1000);
    await backend.queues.input.remove(messages);
    const events = messages.flatMap(({ body }) => parseBody(body));
    return { status: reply.statusCode, body: JSON.parse(reply.body), messages, events };
  }
  return { request, failures };
}
