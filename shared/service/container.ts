import type { Counts } from "../core/base/outputs.js";
import type { Plan } from "../core/config/plan.js";
import type { Host } from "../ports/host.js";
import type { Queue } from "../ports/queue/queue.js";
import type { Table } from "../ports/table/table.js";
import { PageCache } from "./items/pages.js";
import { Registry } from "./registry.js";
import type { Settings } from "./settings.js";

export type QueueName = "input" | "results" | "rejects" | "work";

/** Where logs and metrics go. */
export interface Observer {
  counted(counts: Counts): void;
  /** Work that will be tried again. `pk` holds a user's key; the rest holds nothing of an event. */
  failed(error: unknown, where: { pipeline?: string; pk?: string }): void;
  /** How far processing trails the clock, and why. */
  lag(ms: number, heldBy: string | undefined): void;
}

/** All that the handlers take from outside. */
export interface Dependencies {
  plan: Plan;
  table: Table;
  queues: Record<QueueName, Queue>;
  settings: Settings;
  host: Host;
  observer: Observer;
}

/** One container's dependencies and caches. */
export interface Container extends Dependencies {
  cache: PageCache;
  registry: Registry;
}

export const createContainer = (dependencies: Dependencies): Container => ({
  ...dependencies,
  cache: new PageCache(),
  registry: new Registry(dependencies),
});
