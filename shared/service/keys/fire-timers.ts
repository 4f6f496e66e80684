import { chunk, uniqBy } from "es-toolkit";
import { groupBy, mapConcurrently } from "../../core/base/collections.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import type { Item } from "../../ports/table/table.js";
import type { Services } from "../invocation/services.js";
import { type KeyTimer, keepOnly, setTimers, type TimerShard, timersIn } from "../items/timers.js";
import { type Job, KEYS_AT_ONCE, TIME_TO_DELIVER, workKeys } from "./process.js";

/**
 * Works the keys whose timers in these items are due by `upTo`.
 *
 *   seal, and keep the results in the heads  ->  send  ->  receipt  ->  new timer items  ->  delete the old ones
 *
 * After a crash at any step the old items ring again.
 */
export async function ring(services: Services, shard: TimerShard, items: Item[], upTo: number): Promise<void> {
  const definition = await services.registry.definitionOf(shard.pipelineId);
  const timers = new Map(items.map((item) => [item, timersIn(shard, item)]));
  const all = [...timers.values()].flat();
  const due = groupBy(
    all.filter((timer) => timer.due <= upTo),
    ({ pk }) => pk,
  );
  const jobs = [...due].map(([pk, own]) => ({
    definition,
    pk,
    fences: own.flatMap(({ base }) => (base === undefined ? [] : [base])),
  }));
  const nextDue = await finishKeys(services, jobs, true);

  const waiting = uniqBy(
    all.filter((timer) => timer.due > upTo),
    ({ pk, due, base }) => `${due} ${base} ${pk}`,
  );
  const moved = [...nextDue].filter(([, next]) => next < Infinity).map(([pk, next]): KeyTimer => ({ pk, due: next }));
  const own = { ...shard, trail: sealOffsetOf(definition) };
  if (own.trail === shard.trail) await setTimers(services, shard, [...waiting, ...moved]);
  else await Promise.all([setTimers(services, shard, waiting), setTimers(services, own, moved)]);

  const isUnfinished = (timer: KeyTimer) => timer.due <= upTo && !nextDue.has(timer.pk);
  await mapConcurrently([...timers], 16, ([item, listed]) => keepOnly(services, item, listed.filter(isUnfinished)));
}

/** Does all that is due for each key. Answers, for those where nothing is left, with the watermark of their next work. */
export async function finishKeys(services: Services, all: Job[], keepsResults: boolean): Promise<Map<string, number>> {
  const { host, outOfTime } = services;
  const nextDue = new Map<string, number>();
  for (let jobs of chunk(all, KEYS_AT_ONCE)) {
    while (jobs.length > 0 && !outOfTime(TIME_TO_DELIVER)) {
      const works = await workKeys(services, jobs, keepsResults ? host.token() : undefined);
      jobs = jobs.filter(({ pk }, at) => {
        const { failure, head } = works[at]!;
        if (failure || !head) return false;
        const { watermark, clock } = head.due;
        const hasMore = watermark <= head.watermark || clock <= host.now() || !head.outbox.isEmpty;
        if (!hasMore) nextDue.set(pk, watermark);
        return hasMore;
      });
    }
  }
  return nextDue;
}
