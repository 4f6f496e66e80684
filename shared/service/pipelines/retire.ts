import { DAY, MINUTE } from "../../core/base/duration.js";
import type { Services } from "../invocation/services.js";
import type { Control, PipelineRecord } from "../items/control.js";
import { storedIdOf } from "../items/definitions.js";
import { timerShardsOf } from "../items/timers.js";
import { earliestIn, earliestInIndex, earliestOwed } from "../watermarks/chains.js";

/** Longer than any invocation and the index's lag, so that no writer can still add a timer where none is looked for. */
const LAST_WRITER = 10 * MINUTE;

/** Notes what a deploy has removed. With `forgets`, also takes off the record whatever of that has drained. */
export async function retire(services: Services, control: Control, now: number, forgets: boolean): Promise<void> {
  const deployed = services.plan.pipelines.map((pipeline) => storedIdOf(control, pipeline));
  const entries = Object.entries(control.pipelines);
  for (const [id, started] of entries) {
    started.retiredAt = deployed.includes(id) ? undefined : (started.retiredAt ?? now);
    for (const lane of started.lanes.slice(0, -1)) lane.retiredAt ??= now;
    if (started.format1) started.format1.since ??= now;
  }
  if (!forgets) return;
  for (const [id, started] of entries) {
    await forgetDrained(services, control, id, started, now);
    // A removed pipeline stays for a day, and for as long as a removed chain follows its watermark.
    const isFollowed = entries.some(([, other]) => other.from === started.name && other.retiredAt !== undefined);
    if (now - (started.retiredAt ?? now) < DAY || isFollowed) continue;
    if ((await earliestOwed(services, control, id)) === Infinity) delete control.pipelines[id];
  }
}

async function forgetDrained(
  services: Services,
  control: Control,
  id: string,
  started: PipelineRecord,
  now: number,
): Promise<void> {
  const isOld = (since = now) => now - since >= LAST_WRITER;
  if (isOld(started.format1?.since) && (await earliestInIndex(services, control, id)) === Infinity)
    started.format1 = undefined;
  for (const lane of started.lanes.filter(({ retiredAt }) => isOld(retiredAt))) {
    const shards = timerShardsOf(control, id).filter(({ trail }) => trail === lane.trail);
    const isShared = started.lanes.at(-1)!.trail === lane.trail;
    if (isShared || (await earliestIn(services, shards)) === Infinity)
      started.lanes = started.lanes.filter((other) => other !== lane);
  }
}
