import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { text } from "node:stream/consumers";

/** Has a running `lull dev` flush or reset, and answers with what it did. `fetch` would give up on a long flush. */
export async function order(page: string, action: "flush" | "reset"): Promise<string> {
  const call = request(new URL(action, page), { method: "POST", headers: { "content-type": "application/json" } });
  const [reply] = (await once(call.end(), "response")) as [IncomingMessage];
  const line = await text(reply);
  if (reply.statusCode !== 200) throw new Error(line);
  return line;
}
