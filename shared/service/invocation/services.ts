// What an invocation of ingest or sweep works with: the outside world, its container's caches, and its deadline.

import type { Counts } from "../../core/base/outputs.js";
import type { Plan } from "../../core/config/plan.js";
import type { Host } from "../../ports/host.js";
import type { Queue } from "../../ports/queue/queue.js";
import type { Table } from "../../ports/table/table.js";
import type { Overdue } from "../items/control.js";
import { PageCache } from "../items/pages/pages.js";
import { emptyView, Registry } from "../pipelines/registry.js";
import { TIME_TO_SEND, WIND_DOWN } from "../settings/durations.js";
import type { Settings } from "../settings/settings.js";
import { Pace } from "./pace.js";
import { withRetries } from "./retries.js";
import { withTimeLimits } from "./time-limits.js";

export type QueueName = "input" | "results" | "rejects" | "work";

/** Where logs and metrics go. */
export interface Observer {
  counted(counts: Counts): void;
  /** Sessions have been sealed that continue an earlier one. */
  continued?(sessions: number): void;
  /** Work that will be tried again. `pk` holds a user's key; the rest holds nothing of an event. */
  failed(error: unknown, where: { pipeline?: string; pk?: string }): void;
  /** The invocation has left work for a later one. */
  outOfTime?(): void;
  /** How far processing trails the clock, and why. */
  lag(ms: number, heldBy: string | undefined): void;
  /** How long the oldest work that is due has waited, or 0. */
  overdue?(ms: number, what: Overdue | undefined): void;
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

/** Two times on the clock. Work that is left when they pass keeps its timer or its message. */
export interface Deadline {
  /** No more events are read, and no more timers fired. */
  stopTaking: number;
  /** Nothing more is sent or fed to a chain, and no call to the table waits out throttling. */
  stopSending: number;
}

export interface Services extends Dependencies {
  deadline: Deadline;
  registry: Registry;
  cache: PageCache;
  pace: Pace;
  /** Each result and reject that this invocation has begun to send, by id, with that sending's errors. */
  sends: Map<string, Promise<Map<string, unknown>>>;
  /** The queues that have been slow to fail in this invocation, each with its error. They are not tried again. */
  unresponsive: Map<QueueName, unknown>;
}

/** Makes a container's caches. Call the function that it returns at the start of each invocation. */
export function createServices(dependencies: Dependencies): (remainingMs: number) => Services {
  const { host, settings } = dependencies;
  const plan = withTimeLimits(dependencies.plan, settings.userFunctionLimit, host);
  const [cache, pace, view] = [new PageCache(), new Pace(), emptyView()];
  return (remainingMs) => {
    const stopSending = host.now() + remainingMs - WIND_DOWN;
    const deadline = { stopTaking: stopSending - TIME_TO_SEND, stopSending };
    const access = { ...dependencies, plan, table: withRetries(dependencies.table, host, stopSending) };
    return {
      ...access,
      deadline,
      registry: new Registry(access, view),
      cache,
      pace,
      sends: new Map(),
      unresponsive: new Map(),
    };
  };
}

export const takesWork = ({ host, deadline }: Services): boolean => host.now() < deadline.stopTaking;

export const maySend = ({ host, deadline }: Services): boolean => host.now() < deadline.stopSending;
