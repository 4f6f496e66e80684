// Brings the control item's record of the pipelines up to date with a deploy. Call it inside `updateControl`, and
// before writing any key of a pipeline. During a deploy old and new functions both call it, and each undoes the
// other's changes, so none of those may lose anything.

import { maxOf } from "../../core/base/collections.js";
import { digest } from "../../core/base/hash.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import { definitionText, downstreamOf, type Pipeline, type Plan } from "../../core/config/plan.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import { type Control, hasHold } from "../items/control.js";
import { writeDefinition } from "../items/definitions.js";
import type { TableAccess } from "../items/format.js";
import type { PipelineRecord } from "../items/pipeline-record.js";
import type { Settings } from "../settings/settings.js";
import { aliasesOf, format1IdOf } from "./format1.js";
import { storedIdOf } from "./links.js";

export interface PlanAccess extends TableAccess {
  plan: Plan;
  settings: Settings;
}

const feedsOf = (plan: Plan, { name }: Pipeline) => downstreamOf(plan, name).map((chain) => chain.name);

const revisions = new WeakMap<Pipeline, string>();

function revisionOf(plan: Plan, pipeline: Pipeline): string {
  const revision = revisions.get(pipeline) ?? digest(definitionText(pipeline) + feedsOf(plan, pipeline), 6);
  revisions.set(pipeline, revision);
  return revision;
}

/**
 * Updates the records of the plan's pipelines, and starts those of `starting`. Other pipelines that read the input
 * start with their first event, so that a new one can still take history.
 */
export async function record(access: PlanAccess, control: Control, starting: Pipeline[]): Promise<void> {
  const { plan, settings } = access;
  const before = { ...control.pipelines };
  control.shards = Math.max(control.shards, settings.shards);
  for (const pipeline of plan.pipelines) {
    const storedId = storedIdOf(control, pipeline);
    if (storedId !== undefined && before[storedId]?.revision === revisionOf(plan, pipeline)) continue;
    const knownId = storedId ?? (await format1IdOf(access, control, pipeline));
    const known = knownId === undefined ? undefined : before[knownId];
    // A pipeline that takes over another's chains, by being renamed or redefined, goes on from its watermark.
    const feeds = feedsOf(plan, pipeline);
    const predecessors = known
      ? [known]
      : Object.values(control.pipelines).filter((other) => other.feeds.some((name) => feeds.includes(name)));
    if (predecessors.length === 0 && pipeline.from === undefined && !starting.includes(pipeline)) continue;

    // A new one that is held is to take history, so it begins with no watermark.
    const startsAfresh = !known && isHeld(control, plan, pipeline.name);

    // Another pipeline may have kept this id through a rename of its upstream.
    const id = knownId ?? (before[pipeline.id] ? pipeline.id + pipeline.lineage : pipeline.id);
    const aliases = known && (await aliasesOf(access, id));
    await writeDefinition(access, { ...pipeline, id, aliases });
    control.pipelines[id] = {
      ...known,
      ...recordOf(pipeline, known, startsAfresh ? [] : predecessors),
      ...(startsAfresh && { takeovers: takeoversOf(control, feeds, predecessors) }),
      ...(known && switchOfUpstream(access, before, known, pipeline)),
      formerWait: known && formerWaitOf(known, pipeline, access.host.now()),
      aliases,
      revision: revisionOf(plan, pipeline),
      feeds,
    };
    // Windows may now end further back than the chains were told.
    for (const other of Object.values(control.pipelines)) other.upstream = undefined;
  }
}

/** Whether the pipeline, or any that feeds it, is under a hold. */
const isHeld = (control: Control, plan: Plan, name: string): boolean =>
  plan.pipelines.some((one) => hasHold(control, one.name) && (one.name === name || isFedBy(plan, name, one.name)));

function takeoversOf({ pipelines }: Control, feeds: string[], predecessors: PipelineRecord[]) {
  const chains = Object.entries(pipelines).filter(([, { name }]) => feeds.includes(name));
  const reached = ({ name, watermark }: PipelineRecord) =>
    Math.max(watermark, ...predecessors.filter((one) => one.feeds.includes(name)).map((one) => one.watermark));
  return Object.fromEntries(chains.map(([id, chain]) => [id, reached(chain)]));
}

function recordOf(pipeline: Pipeline, known: PipelineRecord | undefined, predecessors: PipelineRecord[]) {
  const { name, from, timedAt, type, allowedLateness, lineage } = pipeline;
  const timerSet = { sealOffset: sealOffsetOf(pipeline), lookback: sealOffsetOf(pipeline) - allowedLateness };
  const inherited = (field: "watermark" | "sealedThrough") =>
    Math.max(START_OF_TIME, ...predecessors.map((one) => one[field]));
  return {
    ...{ name, from, timedAt, type, allowedLateness, lineage, timerSet },
    formerTimerSets: (known ? [...known.formerTimerSets, known.timerSet] : []).filter(
      ({ sealOffset, lookback }) => sealOffset !== timerSet.sealOffset || lookback !== timerSet.lookback,
    ),
    watermark: inherited("watermark"),
    sealedThrough: inherited("sealedThrough"),
    newest: predecessors.findLast(({ newest }) => newest)?.newest,
    pendingNewest: predecessors.findLast(({ pendingNewest }) => pendingNewest)?.pendingNewest,
  };
}

function formerWaitOf(known: PipelineRecord, { timedAt }: Pipeline, now: number): PipelineRecord["formerWait"] {
  const wait = Math.max(known.timedAt?.wait ?? 0, known.formerWait?.wait ?? 0);
  return wait > (timedAt?.wait ?? 0) ? { wait, since: now } : undefined;
}

/**
 * When a chain is pointed from one running pipeline to another, both may hold the same events. So the switch happens at
 * an event time: the windows that began before it come from the old upstream, and the others from the new one.
 * A rename needs none, since the old upstream takes no more events and the new one has had none.
 */
function switchOfUpstream(
  { plan, host }: PlanAccess,
  before: Control["pipelines"],
  chain: PipelineRecord,
  { name, from }: Pipeline,
): Pick<PipelineRecord, "formerUpstreams" | "followsFrom"> {
  if (chain.from === from) return {};
  const named = (wanted?: string) => Object.entries(before).filter(([, record]) => record.name === wanted);
  const [old, next] = [named(chain.from), named(from)];
  const oldGoesOn = plan.pipelines.some((pipeline) => pipeline.name === chain.from);
  const nextWasRunning = next.some(([, { feeds, retiredAt }]) => retiredAt === undefined && !feeds.includes(name));
  if (!oldGoesOn && !nextWasRunning) return {};

  const leftAt = host.now();
  const period = { from: chain.followsFrom ?? START_OF_TIME, leftAt };
  // One that was running has all that is not yet sealed. One that starts now has only the events from now on.
  const switchesAt = nextWasRunning ? maxOf([...old, ...next], ([, { watermark }]) => watermark) : leftAt;
  const until = Math.max(period.from, switchesAt);
  const former = [...(chain.formerUpstreams ?? []), ...old.map(([id]) => ({ id, until, ...period }))];
  // If the two have changed places, each would wait for the other.
  return { formerUpstreams: former.filter(({ id }) => !isFedBy(plan, before[id]?.name, name)), followsFrom: until };
}

function isFedBy(plan: Plan, name: string | undefined, upstream: string): boolean {
  const from = plan.pipelines.find((pipeline) => pipeline.name === name)?.from;
  return from !== undefined && (from === upstream || isFedBy(plan, from, upstream));
}
