import { START_OF_TIME } from "../../core/base/limits.js";
import type { StoredDefinition } from "../../core/config/plan.js";
import type { WatermarkSpec } from "../../core/config/schema.js";
import type { NewestEventTime } from "../../core/machine/watermark.js";
import { backOff, UnavailableError } from "../../ports/host.js";
import type { Progress, QueueView } from "../watermarks/progress.js";
import type { Tallies } from "../watermarks/statistics.js";
import { bodyOf, newItem, readItem, type TableAccess } from "./format.js";

/** The timers that were set under one `allowedLateness` and one set of session rules. */
export interface Lane {
  /** How long before its timer a window may have ended. */
  trail: number;
  /** The part of that which is due to session rules. */
  reach: number;
  retiredAt?: number;
}

/** A pipeline that has started. It stays on record after a deploy removes it, until its windows have closed. */
export interface PipelineRecord
  extends Pick<StoredDefinition, "name" | "from" | "type" | "allowedLateness" | "aliases"> {
  /** A hash of its stored definition. */
  revision: string;
  /** Missing until a deploy of format 2 has taken the pipeline over. */
  lineage?: string;
  /** The names of the pipelines that take its windows. */
  feeds: string[];
  watermark: number;
  /** Windows that complete at or before this are sealed. Like the watermark it never goes back, whatever is deployed. */
  floor: number;
  /** The last is that of the definition on record. */
  lanes: Lane[];
  /** Set while heads of format 1, each with a timer of its own in the index, may be left. */
  format1?: { allowedLateness: number; since?: number };
  /** How far its chains had come when session rules were deployed. No session is fed to them at an earlier time. */
  fedTo?: number;
  /** Under the `event` watermark: the sighting in force, and a newer one that waits for the queue to catch up. */
  seen?: NewestEventTime;
  sighted?: NewestEventTime;
  /** With `from`: the time before which its upstreams open no more windows, and since when that has been published. */
  upstream?: { closedTo: number; at: number };
  retiredAt?: number;
}

/** A manual watermark, published once everything sent before `at` is processed. */
export interface Request {
  watermark: number;
  at: number;
}

/** The one item that every function reads: the watermarks, and what moves them. */
export interface Control {
  pipelines: Record<string, PipelineRecord>;
  /** The most shards any deploy has used, so that lowering the setting strands no timer. */
  shards: number;
  /** Holder to expiry. No watermark moves while one is in force. */
  holds: Record<string, number>;
  /** When a hold last ended. What was sent under it must be processed before a watermark moves. */
  releasedAt?: number;
  requested?: Request;
  /** Lower ones that were asked for earlier, and still wait. */
  requestedBefore?: Request[];
  sweep?: QueueView & {
    type: WatermarkSpec["type"];
    /** Of a generated watermark. */
    delay?: number;
    upTo: number;
    heldBy?: Progress["heldBy"] | "hold";
  };
  /** The times of the delayed markers that are on their way, and the latest that may be planned. */
  wakes?: { at: number[]; until: number };
  /** What the ingestors have lately seen of the events, by pipeline name. */
  tallies?: Tallies;
}

/** The manual watermarks that wait to be published, oldest first. */
export const requestsOf = (control: Control): Request[] => [
  ...(control.requestedBefore ?? []),
  ...(control.requested ? [control.requested] : []),
];

const CONTROL_KEY = { pk: "control", sk: "watermarks" };
const MAX_ATTEMPTS = 20;

function fromFormat1(control: Control): void {
  const all = Object.values(control.pipelines);
  for (const started of all) {
    const { name, allowedLateness } = started;
    started.feeds = all.filter(({ from }) => from === name).map((downstream) => downstream.name);
    started.floor = START_OF_TIME;
    started.lanes = [{ trail: allowedLateness, reach: 0 }];
    started.format1 = { allowedLateness };
  }
  raiseFloors(control);
}

function raiseFloors({ pipelines }: Control): void {
  for (const started of Object.values(pipelines)) {
    started.floor = Math.max(started.floor, started.watermark - started.allowedLateness);
  }
}

async function read(access: TableAccess) {
  const item = await readItem(access, CONTROL_KEY);
  const control: Control = item ? JSON.parse(bodyOf(item)) : { pipelines: {}, shards: 0, holds: {} };
  if (item?.version === 1) fromFormat1(control);
  return { control, item };
}

export const readControl = async (access: TableAccess): Promise<Control> => (await read(access)).control;

/**
 * `change` edits the control state in place, and runs again after a conflict. An operator's call keeps the format,
 * since the deployed functions may be of an older release than the command.
 */
export async function updateControl(
  access: TableAccess,
  change: (control: Control) => void | Promise<void>,
  { keepsFormat = false } = {},
): Promise<Control> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const { control, item } = await read(access);
    await change(control);
    raiseFloors(control);
    const next = newItem(access, CONTROL_KEY, JSON.stringify(control));
    if (keepsFormat) next.version = item?.version ?? 1;
    const isSame = next.body === item?.body && next.version === item.version;
    if (isSame || (await access.table.put(next, item?.token ?? null))) return control;
    await backOff(access.host, attempt);
  }
  throw new UnavailableError("The control item kept changing under this writer.");
}
