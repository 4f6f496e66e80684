import { bisect, mapConcurrently, minOf } from "../core/base/collections.js";
import { type Counts, noCounts } from "../core/base/outputs.js";
import { downstreamOf } from "../core/config/plan.js";
import type { Reading } from "../core/events/reading.js";
import { addEvent } from "../core/machine/add.js";
import { advance } from "../core/machine/advance.js";
import { compareMarks } from "../core/machine/pairs.js";
import type { Moment, Sink } from "../core/machine/state.js";
import { isDue, sealsAt } from "../core/machine/timers.js";
import type { Container } from "./container.js";
import { type Job, sealReject } from "./intake.js";
import type { Head } from "./items/head.js";
import { admit, forgetExpired } from "./items/ids.js";
import type { PageRef } from "./items/pages.js";
import { readParts } from "./items/parts.js";
import { partRefs } from "./items/window-codec.js";

/** Bounds the memory and time of one commit. A key with more due takes several. */
export const PAGES_PER_STEP = 8;

/** Runs the state machine over a stored key, reading only the pages that it needs. Outputs go to the outbox. */
export async function step(container: Container, head: Head, { arrivals }: Job): Promise<Counts> {
  head.watermark = Math.max(head.watermark, container.registry.watermarkOf(head.target.rules.id));
  const now = { watermark: head.watermark, clock: container.host.now() };
  const sink = outboxSink(container, head);

  if (arrivals) {
    const { pipeline, readings } = arrivals;
    const fresh = await admit(head.ids, readings, now.clock + container.settings.rememberIds, head.openFrom);
    sink.counts.duplicate += readings.length - fresh.length;
    if (!pipeline.pair && head.windows.refs.length > 0) await head.windows.open(touchedBy(fresh));
    await advanceAtHand(head, now, sink);
    const state = { key: head.key, windows: head.windows.items };
    for (const reading of fresh) addEvent(pipeline, state, reading, now.watermark, sink);
  } else await openDue(head, now);

  await advanceAtHand(head, now, sink);
  await forgetExpired(head.ids, now.clock, head.openFrom, arrivals ? 0 : PAGES_PER_STEP);
  return sink.counts;
}

function outboxSink({ plan }: Container, { outbox, target }: Head): Sink {
  const feeds = downstreamOf(plan, target.rules.name).length > 0;
  return {
    counts: noCounts(),
    result: (body) => outbox.items.push({ to: "results", body }),
    reject: (reject, identity) => outbox.items.push({ to: "rejects", body: sealReject(reject, target.pk, identity) }),
    sealed: feeds ? (body, time) => outbox.items.push({ to: "downstream", body, time }) : undefined,
  };
}

function touchedBy(readings: Reading[]): (ref: PageRef) => boolean {
  const reaches = readings.map(({ spans }) => ({ start: spans[0]!.start, end: spans.at(-1)!.end }));
  reaches.sort((a, b) => a.start - b.start);
  // With each end raised to the furthest so far, one search answers for all that start early enough.
  for (let at = 1; at < reaches.length; at++) reaches[at]!.end = Math.max(reaches[at]!.end, reaches[at - 1]!.end);
  return ({ from, to }) => (reaches[bisect(reaches, ({ start }) => start > to) - 1]?.end ?? -Infinity) >= from;
}

async function openDue({ windows, target: { rules } }: Head, now: Moment): Promise<void> {
  if (!rules.pair)
    return windows.open(({ due, clockDue }) => due <= now.watermark || clockDue <= now.clock, PAGES_PER_STEP);
  // Pairing walks in order, so it needs every earlier mark, due or not, and all that share the earliest instant.
  const isSettled = ({ from }: PageRef) => sealsAt(rules, from) <= now.watermark;
  await windows.open(isSettled, PAGES_PER_STEP);
  const earliest = minOf(windows.refs, ({ from }) => from);
  await windows.open((ref) => isSettled(ref) && ref.from === earliest);
}

async function advanceAtHand({ key, windows, pages, target: { rules } }: Head, now: Moment, sink: Sink): Promise<void> {
  const state = { key, windows: windows.items.sort(rules.pair ? compareMarks : (a, b) => a.start - b.start) };
  const withParts = state.windows.filter((window) => window.parts && isDue(rules, window, now));
  const refs = withParts.flatMap(partRefs);
  const parts = new Map(
    await mapConcurrently(
      withParts,
      16,
      async (window) => [window, await readParts(rules, pages, partRefs(window))] as const,
    ),
  );
  // The walk over marks must stop short of the first page that is still shut.
  const limit = rules.pair
    ? sealsAt(
        rules,
        minOf(windows.refs, ({ from }) => from),
      ) - 1
    : Infinity;
  advance(
    rules,
    state,
    { ...now, watermark: Math.min(now.watermark, limit) },
    { ...sink, partsOf: (window) => parts.get(window)! },
  );
  windows.items = state.windows;

  if (refs.length === 0) return;
  const stillNamed = new Set(state.windows.flatMap(partRefs));
  for (const ref of refs) if (!stillNamed.has(ref)) pages.release(ref);
}
