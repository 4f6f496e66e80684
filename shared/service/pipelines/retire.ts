// Takes off the record what deploys have left behind, once no timer is left in it and no writer can still add one.

import type { Control } from "../items/control.js";
import type { PipelineRecord } from "../items/pipeline-record.js";
import { earliestEndIn, timerPartitionsOf } from "../items/timers.js";
import { LAST_WRITER, RETIREMENT } from "../settings/durations.js";
import { format1Keys } from "./format1.js";
import { storedIdOf } from "./links.js";
import type { PlanAccess } from "./record.js";

/** Notes the time at which each pipeline, timer set or format was first seen to be out of use. */
export function noteRetired({ plan }: PlanAccess, control: Control, now: number): void {
  const deployed = plan.pipelines.map((pipeline) => storedIdOf(control, pipeline));
  for (const [id, record] of Object.entries(control.pipelines)) {
    record.retiredAt = deployed.includes(id) ? undefined : (record.retiredAt ?? now);
    for (const set of record.formerTimerSets) set.retiredAt ??= now;
    if (record.format1) record.format1.since ??= now;
  }
}

export async function forgetDrained(access: PlanAccess, control: Control, now: number): Promise<void> {
  const records = Object.entries(control.pipelines);
  for (const [id, record] of records) {
    await forgetDrainedTimers(access, control, id, record, now);
    // A removed chain closes its own windows by its upstream's watermark.
    const isFollowed = records.some(([, other]) => other.from === record.name && other.retiredAt !== undefined);
    if (now - (record.retiredAt ?? now) < RETIREMENT || isFollowed || record.format1) continue;
    if ((await earliestEndIn(access, timerPartitionsOf(control, id))) < Infinity) continue;
    delete control.pipelines[id];
    for (const [, chain] of records) chain.formerUpstreams &&= chain.formerUpstreams.filter((one) => one.id !== id);
  }
}

async function forgetDrainedTimers(
  access: PlanAccess,
  control: Control,
  id: string,
  record: PipelineRecord,
  now: number,
) {
  const isOld = (since = now) => now - since >= LAST_WRITER;
  if (isOld(record.format1?.since) && (await format1Keys(access, control, id, 1).next()).done)
    record.format1 = undefined;
  for (const set of record.formerTimerSets.filter(({ retiredAt }) => isOld(retiredAt))) {
    const partitions = timerPartitionsOf(control, id).filter(({ sealOffset }) => sealOffset === set.sealOffset);
    const isStillInUse = record.timerSet.sealOffset === set.sealOffset;
    if (isStillInUse || (await earliestEndIn(access, partitions)) === Infinity)
      record.formerTimerSets = record.formerTimerSets.filter((other) => other !== set);
  }
}
