import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import { LOOPBACK, listenOnLoopback, type Server } from "../../local/servers.js";
import { ConfigError, messageOf, Refusal } from "../../shared/core/base/errors.js";
import { MAX_MESSAGE_BYTES } from "../../shared/core/base/limits.js";
import { builtFile } from "../../shared/ports/files/config-file.js";
import { MARKUP } from "./markup.js";
import type { LiveState } from "./state.js";
import { STYLE } from "./style.js";

/** What the page can see and do. An action answers with a line about what it did. */
export interface Controls {
  /** With only the keys that hold the text searched for. */
  state(search: string): Promise<LiveState>;
  send(text: string): Promise<string>;
  setWatermark(text: string): Promise<string>;
  flush(): Promise<string>;
  reset(): Promise<string>;
}

type Reply = [status: number, type: string, body: string];

const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
};

const plain = (status: number, text: string): Reply => [status, "text/plain", text];

/**
 * Any site that the user has open can send requests to loopback, or point a name of its own there.
 * The port is left unchecked, so that the page works through a forwarded one.
 */
function isFromOwnPage({ headers: { host = "", origin } }: IncomingMessage): boolean {
  const name = host.replace(/:\d+$/, "");
  return (name === LOOPBACK || name === "localhost") && (origin === undefined || origin === `http://${host}`);
}

async function textOf(request: IncomingMessage): Promise<string> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of request) {
    bytes += piece.length;
    if (bytes <= MAX_MESSAGE_BYTES) pieces.push(piece);
  }
  if (bytes > MAX_MESSAGE_BYTES) throw new ConfigError("That is more than the 1 MiB that a message can hold.");
  return Buffer.concat(pieces).toString();
}

async function answer(controls: Controls, request: IncomingMessage): Promise<Reply> {
  if (!isFromOwnPage(request)) return plain(403, "This server answers only its own page, at 127.0.0.1 or localhost.");
  // A form on another site cannot send this type, and a script there must first ask, which is never granted.
  if (request.method === "POST" && request.headers["content-type"] !== "application/json")
    return plain(415, "A POST must have the content type application/json.");
  const [path, query] = (request.url ?? "").split("?");
  switch (`${request.method} ${path}`) {
    case "GET /":
      return [200, "text/html", MARKUP];
    case "GET /page.css":
      return [200, "text/css", STYLE];
    case "GET /page.js":
      return [200, "text/javascript", readFileSync(builtFile("live-page.js"), "utf8")];
    case "GET /state":
      return [
        200,
        "application/json",
        JSON.stringify(await controls.state(new URLSearchParams(query).get("key") ?? "")),
      ];
    case "POST /send":
      return plain(200, await controls.send(await textOf(request)));
    case "POST /watermark":
      return plain(200, await controls.setWatermark(await textOf(request)));
    case "POST /flush":
      return plain(200, await controls.flush());
    case "POST /reset":
      return plain(200, await controls.reset());
    default:
      return plain(404, "There is nothing here.");
  }
}

export function servePage(controls: Controls, port: number): Promise<Server> {
  const server = createServer(async (request, response) => {
    const [status, type, body] = await answer(controls, request).catch((error) =>
      plain(error instanceof ConfigError || error instanceof Refusal ? 400 : 500, messageOf(error)),
    );
    response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(body);
  });
  return listenOnLoopback(server, port);
}
