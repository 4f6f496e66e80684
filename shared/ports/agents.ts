import { Agent as HttpAgent } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import type { Socket } from "node:net";
import { CALLS_AT_ONCE } from "../core/base/limits.js";

/** Pools of sockets that neither hang a call nor fail one call after another. */
export function agentsWith(timeout: number): { httpAgent: HttpAgent; httpsAgent: HttpsAgent } {
  const options = { keepAlive: true, maxSockets: CALLS_AT_ONCE, timeout };
  return { httpAgent: watched(new HttpAgent(options)), httpsAgent: watched(new HttpsAgent(options)) };
}

function watched<Agent extends HttpAgent>(agent: Agent): Agent {
  const dialling = agent as Agent & { createConnection(...args: unknown[]): Socket };
  const dial = dialling.createConnection.bind(agent);
  dialling.createConnection = (...args: unknown[]) => {
    const socket = dial(...args);
    // The SDK's timeout ends with a reply's headers, and would let its body stall for ever.
    socket.on("timeout", () => socket.destroy());
    // What reset one socket, such as a frozen container, has reset its idle neighbours too.
    socket.on("error", () => {
      for (const idle of Object.values(agent.freeSockets).flat()) idle?.destroy();
    });
    return socket;
  };
  return agent;
}
