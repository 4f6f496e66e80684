import type { Host } from "../../shared/host.js";
import { MemoryQueue } from "../../shared/queue/memory.js";
import type { Inbox } from "../../shared/queue/queue.js";
import { MAX_RECEIVES } from "../../shared/settings.js";
import { MemoryStore } from "../../shared/store/memory.js";
import type { Store } from "../../shared/store/store.js";
import type { StackQueue } from "../queue-settings.js";

/** The stack's table and queues, wherever they live. */
export interface Backend {
  store: Store;
  queues: Record<StackQueue, Inbox>;
  close(): Promise<void>;
}

export function memoryBackend(host: Host) {
  const deadLetters = new MemoryQueue(host);
  const queues = {
    input: new MemoryQueue(host, { to: deadLetters, maxReceives: MAX_RECEIVES }),
    results: new MemoryQueue(host),
    rejects: new MemoryQueue(host),
    work: new MemoryQueue(host),
    deadLetters,
  };
  return { store: new MemoryStore(), queues, close: async () => {} } satisfies Backend;
}
