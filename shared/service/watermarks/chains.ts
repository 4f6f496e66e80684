import { maxOf, minOf } from "../../core/base/collections.js";
import { END_OF_TIME, START_OF_TIME } from "../../core/base/limits.js";
import { touchMargin } from "../../core/machine/watermark.js";
import type { Services } from "../invocation/services.js";
import type { Control } from "../items/control.js";
import { dueOf, format1ShardsOf, type TimerShard, timerItems, timerShardsOf } from "../items/timers.js";
import { fedIds } from "../pipelines/registry.js";

/** For each pipeline, the time before which no writer who has seen this control item lets a window end. */
export interface ClosedTimes {
  byId: Map<string, number>;
  /** When the item had been read. */
  at: number;
}

export const closedTimesOf = ({ pipelines }: Control, at: number): ClosedTimes => ({
  byId: new Map(
    Object.entries(pipelines).map(([id, { floor, lanes }]) => [id, floor - maxOf(lanes, ({ reach }) => reach)]),
  ),
  at,
});

/** The earliest time at which a window of these shards may have ended, or Infinity if they hold no timer. */
export async function earliestIn(services: Services, shards: TimerShard[]): Promise<number> {
  const earliest = async (shard: TimerShard) =>
    minOf(await timerItems(services, shard, END_OF_TIME, 1), dueOf) - shard.trail;
  return Math.min(...(await Promise.all(shards.map(earliest))));
}

/** The same for heads of format 1. */
export async function earliestInIndex({ table }: Services, control: Control, id: string): Promise<number> {
  const pages = await Promise.all(
    format1ShardsOf(control, id).map((shard) => table.due({ order: "event", shard, upTo: END_OF_TIME, limit: 1 })),
  );
  return (
    minOf(
      pages.flatMap(({ hits }) => hits),
      ({ due }) => due,
    ) - (control.pipelines[id]!.format1?.allowedLateness ?? 0)
  );
}

/** A timer is written anew before its old one goes, so the places that it leaves are read before those it goes to. */
export async function earliestOwed(services: Services, control: Control, id: string): Promise<number> {
  const shards = timerShardsOf(control, id);
  const inIndex = await earliestInIndex(services, control, id);
  // During a deploy timers move between lanes both ways.
  const firstLook = control.pipelines[id]!.lanes.length > 1 ? await earliestIn(services, shards) : Infinity;
  return Math.min(inIndex, firstLook, await earliestIn(services, shards));
}

/**
 * A key keeps its timer until its sealed windows have reached the downstream pipelines, so the earliest timer bounds
 * what is undelivered. That holds up to a floor published `chainDelay` ago: since then, a writer has either set its
 * timer or seen that floor.
 */
export async function advanceChains(services: Services, control: Control, published: ClosedTimes): Promise<void> {
  const { plan, host, settings } = services;
  const ids = Object.keys(control.pipelines);
  // Lanes that this very sweep has added count too.
  const current = closedTimesOf(control, published.at).byId;
  for (const [id, pipeline] of Object.entries(control.pipelines)) {
    const feeding = ids.filter((other) => fedIds(control, plan, other).includes(id));
    // A removed pipeline gets no more windows from a deployed one, and follows it only to close its own.
    const upstreams =
      feeding.length > 0 ? feeding : ids.filter((other) => control.pipelines[other]!.name === pipeline.from);
    if (upstreams.length === 0) continue;
    const { upstream } = pipeline;
    // The index lags, and format 1 wrote its timers last.
    const usesIndex = upstreams.some((other) => control.pipelines[other]!.format1);
    if (upstream && host.now() - upstream.at < (usesIndex ? settings.deployOverlap : settings.chainDelay)) continue;
    if (upstream && upstream.closedTo - touchMargin(pipeline) > pipeline.watermark) {
      const owed = Math.min(...(await Promise.all(upstreams.map((other) => earliestOwed(services, control, other)))));
      pipeline.watermark = Math.max(pipeline.watermark, Math.min(upstream.closedTo, owed - 1) - touchMargin(pipeline));
    }
    const closedTo = minOf(upstreams, (other) =>
      Math.min(published.byId.get(other) ?? START_OF_TIME, current.get(other)!),
    );
    pipeline.upstream = { closedTo, at: published.at };
  }
}
