import type { APIGatewayProxyEventV2 } from "aws-lambda";
import { MAX_SENT_EVENT_BYTES, Producer, SendError } from "../shared/client/producer.js";
import { SECOND } from "../shared/core/base/duration.js";
import { type Host, OutOfTimeError } from "../shared/ports/host.js";
import { formatOrigin, ORIGIN_ATTRIBUTE } from "../shared/ports/queue/attributes.js";
import { type Queue, sendOrThrow } from "../shared/ports/queue/queue.js";
import { type HttpRequest, RefusedRequest } from "../shared/service/collector/http.js";
import { readRequest } from "../shared/service/collector/request.js";
import type { CollectorSettings } from "../shared/service/collector/settings.js";
import type { Observer } from "../shared/service/invocation/services.js";
import type { Invocation } from "./invocation.js";

/** Of what an HTTP API passes on, the parts that the handler uses. */
export type GatewayEvent = Pick<
  APIGatewayProxyEventV2,
  "rawPath" | "rawQueryString" | "headers" | "body" | "isBase64Encoded"
> & { requestContext: { domainName: string; http: { method: string; sourceIp: string } } };

export interface GatewayReply {
  statusCode: number;
  headers: Record<string, string>;
  body: string;
}

export interface CollectorDependencies {
  settings: CollectorSettings;
  input: Queue;
  host: Host;
  observer: Pick<Observer, "failed">;
  /** How callers reach it. */
  protocol: "http" | "https";
}

/** Time to answer before Lambda stops the function. */
const TIME_TO_REPLY = SECOND;

const requestOf = (event: GatewayEvent, protocol: string): HttpRequest => ({
  method: event.requestContext.http.method,
  protocol,
  host: event.requestContext.domainName,
  path: event.rawPath,
  query: new URLSearchParams(event.rawQueryString),
  headers: event.headers,
  body: Buffer.from(event.body ?? "", event.isBase64Encoded ? "base64" : "utf8"),
  callerIp: event.requestContext.http.sourceIp,
});

const reply = (statusCode: number, body: object): GatewayReply => ({
  statusCode,
  headers: { "content-type": "application/json", "x-content-type-options": "nosniff" },
  body: JSON.stringify(body),
});

async function within(ms: number, work: Promise<void>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new OutOfTimeError()), ms);
  });
  await Promise.race([work, deadline]).finally(() => clearTimeout(timer));
}

/** Invoked by the HTTP API. It answers 200 only when the input queue has every event. */
export function createCollectHandler({ settings, input, host, observer, protocol }: CollectorDependencies) {
  /** With an origin, as the producer's messages have, so that a call which the SDK repeats counts once. */
  async function sendWhole(body: string): Promise<void> {
    if (Buffer.byteLength(body) > MAX_SENT_EVENT_BYTES) throw new RangeError();
    const origin = formatOrigin({ source: host.token(), sentAt: host.now(), position: 0, shift: 0 });
    await sendOrThrow(input, host, [{ body, id: origin, attributes: { [ORIGIN_ATTRIBUTE]: origin } }]);
  }

  return async (event: GatewayEvent, invocation: Invocation): Promise<GatewayReply> => {
    try {
      const collected = readRequest(settings, requestOf(event, protocol), host.now());
      if (collected.kind === "clientSettings") return reply(200, collected.settings);
      const sending =
        collected.kind === "message" ? sendWhole(collected.body) : new Producer(input, host).send(collected.events);
      await within(invocation.getRemainingTimeInMillis() - TIME_TO_REPLY, sending.catch(explainSize));
      return reply(200, { success: true });
    } catch (error) {
      if (error instanceof RefusedRequest) return reply(error.status, { success: false, error: error.message });
      // A SendError holds the events, which must stay out of the log.
      observer.failed(error instanceof SendError ? error.cause : error, {});
      return reply(503, { success: false, error: "The events could not all be queued. Send the request again." });
    }
  };
}

function explainSize(error: unknown): never {
  if (!(error instanceof RangeError)) throw error;
  throw new RefusedRequest(413, "As it would go on the queue, the body or one of its events is over 1 MiB.");
}
