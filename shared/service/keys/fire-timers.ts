// Does the work that timers stand for. A timer goes only when its key has nothing left that is due, so after a crash
// at any step the next sweep finds it again:
//
//   seal, keeping the results in the heads -> deliver -> new timer items for keys still open -> delete the old items

import { uniqBy } from "es-toolkit";
import { groupBy, mapConcurrently } from "../../core/base/collections.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import type { Item, ItemKey } from "../../ports/table/table.js";
import { type Services, takesWork } from "../invocation/services.js";
import { pipelineIdOf } from "../items/format.js";
import { isIntent, settleAbandoned } from "../items/intents.js";
import {
  KEYS_PER_TIMER_ITEM,
  type KeyTimer,
  keepOnly,
  setTimers,
  type TimerPartition,
  timersIn,
} from "../items/timers.js";
import { deliver, reportFailure } from "./deliver.js";
import { commitInSlices, type Job } from "./jobs.js";
import type { Cover } from "./timer-rules.js";

/** Fires those timers of the items that are due by `upTo`, as many items at a time as make a slice. */
export async function fireTimers(services: Services, where: TimerPartition, items: Item[], upTo: number) {
  for (const waiting = [...items]; waiting.length > 0; ) {
    if (!takesWork(services)) return services.observer.outOfTime?.();
    await fireItems(services, where, waiting.splice(0, Math.ceil(services.pace.keys / KEYS_PER_TIMER_ITEM)), upTo);
  }
}

async function fireItems(services: Services, where: TimerPartition, items: Item[], upTo: number): Promise<void> {
  const definition = await services.registry.definitionOf(where.pipelineId);
  const listed = items.map((item) => ({ item, timers: timersIn(where, item) }));
  const all = listed.flatMap(({ timers }) => timers);
  const isDue = ({ due }: KeyTimer) => due <= upTo;
  const jobs = [...groupBy(all.filter(isDue), ({ pk }) => pk)].map(([pk, own]): Job => {
    const fences = own.map(({ base }) => base).filter((base) => base !== undefined);
    return { kind: "due", target: { definition, pk }, fences };
  });
  // A manual watermark may stand still for longer than any receipt is kept.
  const isOpenEnded = services.plan.watermark.type === "manual";
  const nextDue = await finishKeys(services, jobs, () => ({
    by: "timer",
    receipt: services.host.token(),
    isOpenEnded,
  }));

  const notDue = uniqBy(
    all.filter((timer) => !isDue(timer)),
    ({ pk, due, base }) => `${due} ${base} ${pk}`,
  );
  const moved = [...nextDue].flatMap(([pk, due]) => (due < Infinity ? { pk, due } : []));
  const sealOffset = sealOffsetOf(definition);
  if (sealOffset === where.sealOffset) await setTimers(services, where, [...notDue, ...moved]);
  else await Promise.all([setTimers(services, where, notDue), setTimers(services, { ...where, sealOffset }, moved)]);

  const isUnfinished = (timer: KeyTimer) => isDue(timer) && !nextDue.has(timer.pk);
  await mapConcurrently(listed, 16, ({ item, timers }) => keepOnly(services, item, timers.filter(isUnfinished)));
}

/** Works the items that an index has listed: heads, and intents. Each carries its own timer, which its commit moves. */
export async function fireIndexed(services: Services, keys: ItemKey[]): Promise<void> {
  const { registry, observer } = services;
  for (const [pipelineId, own] of groupBy(keys, ({ pk }) => pipelineIdOf(pk))) {
    if (!takesWork(services)) return observer.outOfTime?.();
    if (!registry.isOursToSweep(pipelineId)) continue;
    const definition = await registry.definitionOf(pipelineId);
    const heads = new Set(own.filter((key) => !isIntent(key)).map(({ pk }) => pk));
    const jobs = [...heads].map((pk): Job => ({ kind: "due", target: { definition, pk } }));
    await finishKeys(services, jobs, () => ({ by: "nothing" }));
    await mapConcurrently(own.filter(isIntent), 16, async (intent) => {
      const target = { definition, pk: intent.pk };
      if (takesWork(services))
        await settleAbandoned(services, target, intent).catch((error) => reportFailure(services, target, error));
    });
  }
}

/** Does all that is due for each key. Answers, for those whose timer may go, with the watermark of their next work. */
async function finishKeys(services: Services, all: Job[], cover: () => Cover): Promise<Map<string, number>> {
  const nextDue = new Map<string, number>();
  for (let jobs = all; jobs.length > 0; ) {
    const unfinished: Job[] = [];
    for await (const slice of commitInSlices(services, jobs, { until: services.deadline.stopTaking, cover })) {
      for (const { job, error } of slice.failed) reportFailure(services, job.target, error);
      const deliveries = await deliver(services, slice);
      for (const { change, draft, head } of slice.committed) {
        const delivery = deliveries.get(change.target.pk);
        // The timer is what holds the key's chains back.
        if (delivery?.state === "failed" || delivery?.owesChain) continue;
        const { watermark, clock } = draft.due;
        if (watermark <= head.watermark || clock <= services.host.now()) unfinished.push(change.job);
        else nextDue.set(change.target.pk, watermark);
      }
    }
    jobs = takesWork(services) ? unfinished : [];
    if (jobs !== unfinished && unfinished.length > 0) services.observer.outOfTime?.();
  }
  return nextDue;
}
