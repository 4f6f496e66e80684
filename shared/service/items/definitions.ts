import { createAggregates } from "../../core/aggregates/index.js";
import { maxOf } from "../../core/base/collections.js";
import { digest } from "../../core/base/hash.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import {
  type Definition,
  definitionText,
  downstreamOf,
  holdsFunction,
  idOf,
  type Pipeline,
  type Plan,
  restoreDefinition,
  type StoredDefinition,
} from "../../core/config/plan.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import type { Control, Lane, PipelineRecord } from "./control.js";
import { bodyOf, newItem, readItem, type TableAccess } from "./format.js";

// A pipeline is put on record before any of its keys is written: in the control item, and in a definition that can
// finish its windows once it is removed.

const definitionKey = (pipelineId: string) => ({ pk: "definitions", sk: pipelineId });

export async function readDefinition(access: TableAccess, pipelineId: string): Promise<Definition | Pipeline> {
  const item = await readItem(access, definitionKey(pipelineId));
  if (!item) throw new Error(`The table holds no definition of the pipeline ${pipelineId}.`);
  return restoreDefinition(bodyOf(item));
}

/** The id under which a pipeline's keys are stored, if it has started. It keeps the first that it had. */
export const storedIdOf = ({ pipelines }: Control, { name, lineage }: Pipeline): string | undefined =>
  Object.keys(pipelines).find((id) => pipelines[id]!.name === name && pipelines[id]!.lineage === lineage);

/** A pipeline as the table knows it. */
export function boundTo(control: Control, pipeline: Pipeline): Pipeline {
  const id = storedIdOf(control, pipeline) ?? pipeline.id;
  return { ...pipeline, id, aliases: control.pipelines[id]?.aliases };
}

const feedsOf = (plan: Plan, { name }: Pipeline) => downstreamOf(plan, name).map((downstream) => downstream.name);

const revisions = new WeakMap<Pipeline, string>();

function revisionOf(plan: Plan, pipeline: Pipeline): string {
  if (!revisions.has(pipeline)) revisions.set(pipeline, digest(definitionText(pipeline) + feedsOf(plan, pipeline), 6));
  return revisions.get(pipeline)!;
}

export const isOnRecord = (control: Control, plan: Plan, pipeline: Pipeline): boolean =>
  control.pipelines[storedIdOf(control, pipeline) ?? ""]?.revision === revisionOf(plan, pipeline);

/** Those on record whose chains this pipeline takes over, by being renamed or redefined. */
export function predecessorsOf(control: Control, plan: Plan, pipeline: Pipeline): PipelineRecord[] {
  const feeds = feedsOf(plan, pipeline);
  return Object.values(control.pipelines).filter((started) => started.feeds.some((name) => feeds.includes(name)));
}

/** A pipeline of format 1 that this one goes on with. Its id hashed the text of a key's function, which may differ now. */
async function format1IdOf(access: TableAccess, control: Control, pipeline: Pipeline): Promise<string | undefined> {
  const candidates = Object.entries(control.pipelines).filter(
    ([, { name, type, from, lineage }]) =>
      lineage === undefined &&
      name === pipeline.name &&
      type === pipeline.type &&
      (from === undefined) === (pipeline.from === undefined),
  );
  for (const [id, { from, retiredAt }] of candidates.reverse()) {
    if (idOf(pipeline.name, { ...pipeline.spec, from, version: undefined }) === id) return id;
    if (retiredAt !== undefined || !holdsFunction(pipeline.spec.key)) continue;
    if ((await readDefinition(access, id)).discarding === pipeline.discarding) return id;
  }
  return undefined;
}

/** Format 1 put the text of functions in signatures. Its definition has placeholders for them, as signatures have now. */
async function aliasesOf(access: TableAccess, id: string): Promise<StoredDefinition["aliases"]> {
  const item = await readItem(access, definitionKey(id));
  if (!item) return undefined;
  const { specs, signatures, aliases }: StoredDefinition = JSON.parse(bodyOf(item));
  if (item.version > 1) return aliases;
  const pairs = createAggregates(specs, id).map(({ signature }, at) => [signatures[at]!, signature] as const);
  const changed = pairs.filter(([old, now]) => old !== now);
  return changed.length > 0 ? Object.fromEntries(changed) : undefined;
}

/** An id that no other lineage has taken, as one may have by outliving a rename of its upstream. */
const freeIdOf = (control: Control, { id, lineage }: Pipeline) => (control.pipelines[id] ? id + lineage : id);

export const laneOf = (definition: Definition): Lane => ({
  trail: sealOffsetOf(definition),
  reach: sealOffsetOf(definition) - definition.allowedLateness,
});

/** Puts `wanted` on record, and brings the record of those of the plan that have started up to date. */
export async function record(
  access: TableAccess & { plan: Plan; settings: { shards: number } },
  control: Control,
  wanted: Pipeline[],
): Promise<void> {
  const { plan, settings } = access;
  control.shards = Math.max(control.shards, settings.shards);
  for (const pipeline of plan.pipelines.filter((one) => !isOnRecord(control, plan, one))) {
    const knownId = storedIdOf(control, pipeline) ?? (await format1IdOf(access, control, pipeline));
    const predecessors =
      knownId === undefined ? predecessorsOf(control, plan, pipeline) : [control.pipelines[knownId]!];
    if (predecessors.length === 0 && !wanted.includes(pipeline)) continue;

    const id = knownId ?? freeIdOf(control, pipeline);
    const aliases = knownId === undefined ? undefined : await aliasesOf(access, id);
    await access.table.put(newItem(access, definitionKey(id), definitionText({ ...pipeline, id, aliases })));

    const { name, from, type, allowedLateness, lineage } = pipeline;
    const known = control.pipelines[id];
    const lane = laneOf(pipeline);
    const otherLanes = known?.lanes.filter(({ trail, reach }) => trail !== lane.trail || reach !== lane.reach) ?? [];
    // A chain has come as far as its old upstream let it, so the new one must not start from further back.
    const inherited = (part: "watermark" | "floor") =>
      Math.max(
        START_OF_TIME,
        maxOf(predecessors, (one) => one[part]),
      );
    const started: PipelineRecord = {
      ...known,
      ...{ name, from, type, allowedLateness, lineage, aliases },
      revision: revisionOf(plan, pipeline),
      feeds: feedsOf(plan, pipeline),
      watermark: inherited("watermark"),
      floor: inherited("floor"),
      seen: predecessors.findLast(({ seen }) => seen)?.seen,
      sighted: predecessors.findLast(({ sighted }) => sighted)?.sighted,
      lanes: [...otherLanes, lane],
    };
    if (predecessors.some(({ lanes }) => lanes.at(-1)!.reach < lane.reach)) stopChains(control, started);
    control.pipelines[id] = started;
  }
}

/** Session rules let a session end further behind the watermark than its chains were waiting. */
function stopChains(control: Control, started: PipelineRecord): void {
  for (const downstream of Object.values(control.pipelines)) {
    if (!started.feeds.includes(downstream.name)) continue;
    downstream.upstream = undefined;
    started.fedTo = Math.max(started.fedTo ?? START_OF_TIME, downstream.watermark);
  }
}
