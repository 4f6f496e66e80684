import { digest } from "../../core/base/hash.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import { type Definition, definitionText, type Pipeline, type Rules, restoreRules } from "../../core/config/plan.js";
import type { WatermarkSpec } from "../../core/config/schema.js";
import type { Sighting } from "../../core/machine/watermark.js";
import { backOff } from "../../ports/host.js";
import type { Progress } from "../watermarks/progress.js";
import { bodyOf, newItem, readItem, type TableAccess } from "./format.js";

/** A pipeline that has started. It stays on record after a deploy removes it, until its windows have closed. */
export interface Started extends Pick<Definition, "name" | "from" | "type" | "allowedLateness"> {
  /** A hash of its stored definition. */
  revision: string;
  watermark: number;
  /** Under the `event` watermark: the sighting in force, and a newer one that waits for the queue to catch up. */
  seen?: Sighting;
  sighted?: Sighting;
  /** With `from`: an upstream watermark, and since when it has been published. */
  upstream?: { watermark: number; at: number };
  retiredAt?: number;
}

/** The one item that every function reads: the watermarks, and what moves them. */
export interface Control {
  pipelines: Record<string, Started>;
  /** The most shards any deploy has used, so that lowering the setting strands no timer. */
  shards: number;
  /** Holder to expiry. No watermark moves while one is in force. */
  holds: Record<string, number>;
  /** When a hold last ended. What was sent under it must be processed before a watermark moves. */
  releasedAt?: number;
  /** A manual watermark, published once everything sent before `at` is processed. */
  requested?: { watermark: number; at: number };
  sweep?: {
    at: number;
    type: WatermarkSpec["type"];
    queued: number;
    upTo: number;
    heldBy?: Progress["heldBy"] | "hold";
  };
}

const CONTROL_KEY = { pk: "control", sk: "watermarks" };
const MAX_ATTEMPTS = 20;

async function read(access: TableAccess) {
  const item = await readItem(access, CONTROL_KEY);
  const control: Control = item ? JSON.parse(bodyOf(item)) : { pipelines: {}, shards: 0, holds: {} };
  return { control, item };
}

export const readControl = async (access: TableAccess): Promise<Control> => (await read(access)).control;

/** `change` edits the control state in place, and runs again after a conflict. */
export async function updateControl(
  access: TableAccess,
  change: (control: Control) => void | Promise<void>,
): Promise<Control> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const { control, item } = await read(access);
    await change(control);
    const body = JSON.stringify(control);
    if (body === item?.body || (await access.table.put(newItem(access, CONTROL_KEY, body), item?.token ?? null)))
      return control;
    await backOff(access.host, attempt);
  }
  throw new Error("The control item kept changing under this writer.");
}

const definitionKey = (pipelineId: string) => ({ pk: "definitions", sk: pipelineId });

const revisionOf = (pipeline: Pipeline) => digest(definitionText(pipeline), 6);

export const isOnRecord = (control: Control, pipeline: Pipeline): boolean =>
  control.pipelines[pipeline.id]?.revision === revisionOf(pipeline);

/** Puts pipelines on record, which must happen before any of their keys is written. */
export async function record(
  access: TableAccess,
  control: Control,
  pipelines: Pipeline[],
  shards: number,
): Promise<void> {
  control.shards = Math.max(control.shards, shards);
  for (const pipeline of pipelines.filter((one) => !isOnRecord(control, one))) {
    const { id, name, from, type, allowedLateness } = pipeline;
    await access.table.put(newItem(access, definitionKey(id), definitionText(pipeline)));
    const known = control.pipelines[id] ?? { watermark: START_OF_TIME };
    control.pipelines[id] = { ...known, name, from, type, allowedLateness, revision: revisionOf(pipeline) };
  }
}

export async function readRules(access: TableAccess, pipelineId: string): Promise<Rules> {
  const item = await readItem(access, definitionKey(pipelineId));
  if (!item) throw new Error(`The table holds no definition of the pipeline ${pipelineId}.`);
  return restoreRules(bodyOf(item));
}
