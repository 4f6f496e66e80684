import { setTimeout } from "node:timers/promises";
import { type Host, realHost } from "../shared/ports/host.js";
import type { Inbox } from "../shared/ports/queue/queue.js";
import { type Backend, memoryBackend } from "./backend.js";

/** A clock that moves only when told to. */
export class PretendHost implements Host {
  readonly random = realHost.random;
  readonly token = realHost.token;

  constructor(public clock: number) {}

  now(): number {
    return this.clock;
  }

  sleep(ms: number): Promise<void> {
    return setTimeout(ms);
  }
}

/** An inbox that differs from another in some of its calls. */
export const overriding = (inbox: Inbox, calls: Partial<Inbox>): Inbox => ({
  send: (messages) => inbox.send(messages),
  depth: () => inbox.depth(),
  receive: (hideMs, waitMs) => inbox.receive(hideMs, waitMs),
  remove: (messages) => inbox.remove(messages),
  release: (messages) => inbox.release(messages),
  ...calls,
});

const SENT_AT = "lull-pretend-sent-at";

/** An emulator stamps messages with the real time, so the pretend time travels in an attribute. */
export const onPretendClock = (inbox: Inbox, host: Host): Inbox =>
  overriding(inbox, {
    send: (messages) =>
      inbox.send(
        messages.map((message) => ({
          ...message,
          attributes: { ...message.attributes, [SENT_AT]: String(host.now()) },
        })),
      ),
    async receive(hideMs, waitMs) {
      const messages = await inbox.receive(hideMs, waitMs);
      return messages.map((message) => ({ ...message, sentAt: Number(message.attributes[SENT_AT]) }));
    },
  });

/** A backend on the host's clock: in memory, or on the emulators through the SDK. */
export async function pretendBackend(host: Host, emulated: boolean): Promise<Backend> {
  if (!emulated) return memoryBackend(host);
  const { startEmulators } = await import("./emulators.js");
  const backend = await startEmulators();
  return { ...backend, queues: { ...backend.queues, input: onPretendClock(backend.queues.input, host) } };
}
