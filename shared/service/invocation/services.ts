import type { Counts } from "../../core/base/outputs.js";
import type { Plan } from "../../core/config/plan.js";
import type { Host, OutOfTime } from "../../ports/host.js";
import type { Queue } from "../../ports/queue/queue.js";
import type { Table } from "../../ports/table/table.js";
import { PageCache } from "../items/pages/pages.js";
import type { CommitAccess } from "../keys/commit.js";
import { Registry, type RegistryCache } from "../pipelines/registry.js";
import type { Settings } from "../settings/settings.js";
import { withRetries } from "./retries.js";

export type QueueName = "input" | "results" | "rejects" | "work";

/** Where logs and metrics go. */
export interface Observer {
  counted(counts: Counts): void;
  /** A session has been sealed that continues an earlier one. */
  continued?(sessions: number): void;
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

/** A container as one invocation has it: its dependencies, its caches and the deadline. */
export interface Services extends Dependencies, CommitAccess {
  registry: Registry;
  /** The same with an earlier deadline. */
  reserving(ms: number): Services;
}

export function createServices(dependencies: Dependencies): (outOfTime: OutOfTime) => Services {
  const cache = new PageCache();
  const view: RegistryCache = {};
  return function until(outOfTime): Services {
    const access = { ...dependencies, table: withRetries(dependencies.table, dependencies.host, outOfTime) };
    const registry = new Registry(access, view);
    const reserving = (ms: number) => until((more = 0) => outOfTime(ms + more));
    return { ...access, cache, reserving, registry, outOfTime, floors: () => registry.floors() };
  };
}
