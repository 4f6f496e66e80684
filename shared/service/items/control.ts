// The control item: the watermarks, and all that moves them. Every function reads it, so it is kept small.
// Change it only through `updateControl`, which writes on condition that no one else has written since it read.

import { mapValues } from "es-toolkit";
import type { WatermarkSpec } from "../../core/config/schema.js";
import { backOff, UnavailableError } from "../../ports/host.js";
import type { Item } from "../../ports/table/table.js";
import { bodyOf, newItem, readItem, type TableAccess } from "./format.js";
import type { Retry } from "./head.js";
import { invariant } from "./invariant.js";
import {
  checkRecord,
  decodeRecord,
  encodeRecord,
  type PipelineRecord,
  raiseSealedThrough,
  type StoredRecord,
} from "./pipeline-record.js";
import type { ProgressBound, Statistics } from "./progress-reports.js";

export interface Control {
  /** By the id under which each pipeline's keys are stored. */
  pipelines: Record<string, PipelineRecord>;
  /** The most shards that any deploy has used. It never falls, so lowering the setting strands no timer. */
  shards: number;
  /** The holds on the whole stack, by name, and when each lapses. No watermark moves while one is in force. */
  holds: Record<string, number>;
  /** When a hold last ended. What was sent under it must be processed before a watermark moves. */
  releasedAt?: number;
  pipelineHolds?: PipelineHold[];
  requested?: Request;
  /** Lower manual watermarks that were asked for earlier, and still wait. */
  requestedBefore?: Request[];
  sweep?: LastSweep;
  /** The times of the delayed markers that are on their way, and the latest that may be planned. */
  wakes?: { at: number[]; until: number };
  /** What the ingestors have lately seen of the events. */
  statistics?: Statistics;
  /** The oldest work that the last scheduled sweep found due and not done. */
  overdue?: Overdue;
}

/** While it is listed, no pipeline of that name moves its watermark. It stays until the input is processed past `until`. */
export interface PipelineHold {
  pipeline: string;
  /** Missing once it is released, and `until` is then when that happened. */
  name?: string;
  until: number;
}

export const hasHold = ({ pipelineHolds = [] }: Control, name: string): boolean =>
  pipelineHolds.some(({ pipeline }) => pipeline === name);

/** A manual watermark, published once everything sent before `at` is processed. */
export interface Request {
  watermark: number;
  at: number;
}

export interface LastSweep extends QueueView {
  type: WatermarkSpec["type"];
  /** The deployed pipelines that read the input. It is missing while the functions are of format 1 or 2. */
  roots?: string[];
  /** Of a generated watermark. */
  delay?: number;
  /** Every message sent before this is taken to be processed. It never falls. */
  upTo: number;
  heldBy?: ProgressBound["reason"] | "queue" | "marker" | "outage" | "hold";
}

/** What one sweep leaves for the next of its look at the input queue. */
export interface QueueView {
  at: number;
  /** Waiting and in flight. */
  queued: number;
  /** For how long the queue hides each new message. Only a queue of the user's own has one. */
  deliveryDelay?: number;
  /**
   * Set while the queue holds more than ingest explains. `from` is the last sweep before that began. The queue has held
   * at least `least` messages ever `since`.
   */
  doubt?: { from: number; since: number; least: number };
  /** Messages that SQS has counted for so long without delivering them that they are taken for a miscount. */
  phantoms?: number;
  /** After an outage: when every batch that failed in it will have come back. */
  recoveredAt?: number;
}

export interface Overdue {
  /** The clock when it came due. */
  since: number;
  pipeline: string;
  /** A retry's cause; or windows, work on the clock, or an upgrade that sweeps have not finished. */
  cause: Retry["cause"] | "windows" | "clock" | "upgrade";
}

/** The manual watermarks that wait to be published, oldest first. */
export const requestsOf = (control: Control): Request[] => [
  ...(control.requestedBefore ?? []),
  ...(control.requested ? [control.requested] : []),
];

type StoredControl = Omit<Control, "pipelines" | "statistics"> & {
  pipelines: Record<string, StoredRecord>;
  tallies?: Statistics;
};

export const emptyControl = (): Control => ({ pipelines: {}, shards: 0, holds: {} });

export function decodeControl(item: Item | undefined): Control {
  if (!item) return emptyControl();
  const { pipelines, tallies, ...rest }: StoredControl = JSON.parse(bodyOf(item));
  const control = { pipelines: mapValues(pipelines, decodeRecord), ...rest, statistics: tallies };
  const records = Object.values(control.pipelines);
  for (const record of item.version === 1 ? records : []) {
    record.feeds = records.filter(({ from }) => from === record.name).map(({ name }) => name);
    record.format1 = {};
    raiseSealedThrough(record);
  }
  return control;
}

function encodeControl({ pipelines, statistics, ...rest }: Control): string {
  const stored: StoredControl = { pipelines: mapValues(pipelines, encodeRecord), ...rest, tallies: statistics };
  return JSON.stringify(stored);
}

function checkControl({ pipelines, shards, sweep }: Control, before: Control): void {
  for (const [id, record] of Object.entries(pipelines)) checkRecord(record, before.pipelines[id]);
  invariant(shards >= before.shards, "the number of shards never falls", { from: before.shards, to: shards });
  const [from, to] = [before.sweep?.upTo ?? -Infinity, sweep?.upTo ?? -Infinity];
  invariant(to >= from, "the input's progress never falls", { from, to });
}

const CONTROL_KEY = { pk: "control", sk: "watermarks" };
const MAX_ATTEMPTS = 20;

export const readControl = async (access: TableAccess): Promise<Control> =>
  decodeControl(await readItem(access, CONTROL_KEY));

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
    const item = await readItem(access, CONTROL_KEY);
    const [before, control] = [decodeControl(item), decodeControl(item)];
    await change(control);
    Object.values(control.pipelines).forEach(raiseSealedThrough);
    checkControl(control, before);
    const next = newItem(access, CONTROL_KEY, encodeControl(control));
    if (keepsFormat) next.version = item?.version ?? 1;
    const isSame = next.version === item?.version && next.body === encodeControl(before);
    if (isSame || (await access.table.put(next, item?.token ?? null))) return control;
    await backOff(access.host, attempt);
  }
  throw new UnavailableError("The control item kept changing under this writer.");
}
