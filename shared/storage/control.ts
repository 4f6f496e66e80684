import { type Definition, definitionText, type Pipeline, type Rules, restoreRules } from "../config/plan.js";
import type { WatermarkSpec } from "../config/schema.js";
import { digest } from "../hash.js";
import { backOff } from "../host.js";
import { START_OF_TIME } from "../limits.js";
import type { Progress } from "../watermark/progress.js";
import type { Sighting } from "../watermark/rules.js";
import { bodyOf, newItem, readItem, type Table } from "./format.js";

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

async function read(table: Table) {
  const item = await readItem(table, CONTROL_KEY);
  const control: Control = item ? JSON.parse(bodyOf(item)) : { pipelines: {}, shards: 0, holds: {} };
  return { control, item };
}

export const readControl = async (table: Table): Promise<Control> => (await read(table)).control;

/** `change` edits the control state in place, and runs again after a conflict. */
export async function updateControl(
  table: Table,
  change: (control: Control) => void | Promise<void>,
): Promise<Control> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const { control, item } = await read(table);
    await change(control);
    const body = JSON.stringify(control);
    if (body === item?.body || (await table.store.put(newItem(table, CONTROL_KEY, body), item?.token ?? null)))
      return control;
    await backOff(table.host, attempt);
  }
  throw new Error("The control item kept changing under this writer.");
}

const definitionKey = (pipelineId: string) => ({ pk: "definitions", sk: pipelineId });

const revisionOf = (pipeline: Pipeline) => digest(definitionText(pipeline), 6);

export const isOnRecord = (control: Control, pipeline: Pipeline): boolean =>
  control.pipelines[pipeline.id]?.revision === revisionOf(pipeline);

/** Puts pipelines on record, which must happen before any of their keys is written. */
export async function record(table: Table, control: Control, pipelines: Pipeline[], shards: number): Promise<void> {
  control.shards = Math.max(control.shards, shards);
  for (const pipeline of pipelines.filter((one) => !isOnRecord(control, one))) {
    const { id, name, from, type, allowedLateness } = pipeline;
    await table.store.put(newItem(table, definitionKey(id), definitionText(pipeline)));
    const known = control.pipelines[id] ?? { watermark: START_OF_TIME };
    control.pipelines[id] = { ...known, name, from, type, allowedLateness, revision: revisionOf(pipeline) };
  }
}

export async function readRules(table: Table, pipelineId: string): Promise<Rules> {
  const item = await readItem(table, definitionKey(pipelineId));
  if (!item) throw new Error(`The table holds no definition of the pipeline ${pipelineId}.`);
  return restoreRules(bodyOf(item));
}
