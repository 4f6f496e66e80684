// Moves the watermarks of chained pipelines, so that no window reaches one late. Two things bound a chain:
//
// - Windows that exist. A key keeps its timer until its sealed windows have reached its chains, so a chain stops at
//   its upstream's earliest timer.
// - Windows yet to be opened. A writer who has seen the upstream's watermark opens none that ends before `closedTo`.
//   So a chain goes by a `closedTo` that is `chainDelay` old. By then every writer has seen it, or has set its timer.

import { maxOf, minOf } from "../../core/base/collections.js";
import { chainMarginOf, touchMargin } from "../../core/machine/watermark.js";
import type { Services } from "../invocation/services.js";
import { type Control, hasHold } from "../items/control.js";
import type { PipelineRecord } from "../items/pipeline-record.js";
import { earliestEndIn, timerPartitionsOf } from "../items/timers.js";
import { linksOf } from "../pipelines/links.js";
import { LAST_WRITER, RETIREMENT } from "../settings/durations.js";

const closedToOf = ({ sealedThrough, timerSet, formerTimerSets }: PipelineRecord) =>
  sealedThrough - maxOf([timerSet, ...formerTimerSets], ({ lookback }) => lookback);

/** The earliest time at which a window may end that the pipeline has yet to give its chains. */
export async function earliestOwed(services: Services, control: Control, id: string): Promise<number> {
  const look = () => earliestEndIn(services, timerPartitionsOf(control, id));
  // During a deploy a timer may move from a partition that is still to be read into one that has been.
  const firstLook = control.pipelines[id]?.formerTimerSets.length ? await look() : Infinity;
  return Math.min(firstLook, await look());
}

/** Call it inside `updateControl`, where each `sealedThrough` is still the one that was read at `readAt`. */
export async function advanceChains(services: Services, control: Control, readAt: number): Promise<void> {
  const { plan, host, settings } = services;
  const records = Object.entries(control.pipelines);
  const links = linksOf(control, plan).filter(({ leftAt = Infinity }) => readAt - leftAt < RETIREMENT);
  for (const [chainId, chain] of records) {
    const feeding = records.filter(([id]) => links.some((link) => link.chainId === chainId && link.upstreamId === id));
    // A removed chain gets no more windows from a deployed upstream, and follows it only to close its own.
    const upstreams = feeding.length > 0 ? feeding : records.filter(([, { name }]) => name === chain.from);
    if (upstreams.length === 0 || upstreams.some(([, { format1 }]) => format1)) continue;
    if (hasHold(control, chain.name)) continue;

    const { upstream: noted } = chain;
    if (noted && host.now() - noted.at < settings.chainDelay) continue;
    const margin = Math.max(chainMarginOf(chain), touchMargin(chain) + (chain.formerWait?.wait ?? 0));
    if (noted && (noted.closedTo - margin > chain.watermark || chain.formerWait)) {
      const owed = Math.min(...(await Promise.all(upstreams.map(([id]) => earliestOwed(services, control, id)))));
      chain.watermark = Math.max(chain.watermark, Math.min(noted.closedTo, owed - 1) - margin);
      const { formerWait } = chain;
      // By now no writer uses the former wait. So it can end once all up to the upstream's present watermark is fed.
      if (formerWait && readAt - formerWait.since >= LAST_WRITER) {
        formerWait.through ??= maxOf(upstreams, ([, { watermark }]) => watermark);
        if (owed - 1 > formerWait.through) chain.formerWait = undefined;
      }
    }
    chain.upstream = { closedTo: minOf(upstreams, ([, upstream]) => closedToOf(upstream)), at: readAt };
  }
}
