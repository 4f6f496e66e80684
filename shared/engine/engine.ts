import type { Plan } from "../config/plan.js";
import type { Host } from "../host.js";
import type { Queue } from "../queue/queue.js";
import type { Settings } from "../settings.js";
import { PageCache } from "../storage/pages.js";
import type { Store } from "../store/store.js";
import type { Counts } from "../types.js";
import { Registry } from "./registry.js";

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
  store: Store;
  queues: Record<QueueName, Queue>;
  settings: Settings;
  host: Host;
  observer: Observer;
}

/** One container's dependencies and caches. */
export interface Engine extends Dependencies {
  cache: PageCache;
  registry: Registry;
}

export const createEngine = (dependencies: Dependencies): Engine => ({
  ...dependencies,
  cache: new PageCache(),
  registry: new Registry(dependencies),
});
