import type { Host } from "../shared/ports/host.js";
import { MemoryQueue } from "../shared/ports/queue/memory.js";
import type { Inbox } from "../shared/ports/queue/queue.js";
import { MemoryTable } from "../shared/ports/table/memory.js";
import type { Table } from "../shared/ports/table/table.js";
import type { StackQueue } from "../shared/service/settings/queues.js";
import { MAX_RECEIVES } from "../shared/service/settings/settings.js";

/** The stack's table and queues, wherever they live. */
export interface Backend {
  table: Table;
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
  return { table: new MemoryTable(), queues, close: async () => {} } satisfies Backend;
}
