import { bisect, mapConcurrently, minOf } from "../core/base/collections.js";
import { type Counts, noCounts } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import { type Reading, reachOf } from "../core/events/reading.js";
import { addEvent } from "../core/machine/add.js";
import { advance } from "../core/machine/advance.js";
import { compareMarks } from "../core/machine/pairs.js";
import type { KeyState, Moment, Sink, Window } from "../core/machine/state.js";
import { clockDue, eventDue, sealingWatermark, sealsAt } from "../core/machine/timers.js";
import { admit, revocationOf } from "./admit.js";
import type { Container } from "./container.js";
import type { Head } from "./items/head.js";
import { sealReject } from "./items/outbox.js";
import type { PageRef } from "./items/pages.js";
import { readParts } from "./items/parts.js";
import { PAGES_PER_STEP } from "./items/shelf.js";
import { partRefs } from "./items/window-codec.js";
import { openPieces } from "./pieces.js";

export interface Arrivals {
  pipeline: Pipeline;
  readings: Reading[];
}

export interface Stepped {
  counts: Counts;
  /** Sessions sealed that continue an earlier one. */
  continued: number;
}

/** Runs the state machine over a stored key, reading only the pages that it needs. Outputs go to the outbox. */
export async function step(container: Container, head: Head, arrivals: Arrivals | undefined): Promise<Stepped> {
  const { rules } = head.target;
  const started = container.registry.started(rules.id);
  head.watermark = Math.max(head.watermark, started?.watermark ?? -Infinity);
  head.state.floor = Math.max(head.state.floor, started?.floor ?? -Infinity, head.watermark - rules.allowedLateness);
  const now = { watermark: head.watermark, clock: container.host.now() };
  const stepped = { counts: noCounts(), continued: 0 };
  const sink = await outboxSink(container, head, stepped);

  if (head.isOutdated(started?.format1?.allowedLateness ?? 0)) await head.windows.open(() => true);
  if (arrivals) {
    const { pipeline, readings } = arrivals;
    const { fresh, judge } = await admit(head.ids, readings);
    const joinsWindows = !rules.pair && !rules.session?.isRuled;
    if (joinsWindows && head.windows.refs.length > 0) await head.windows.open(touchedBy(fresh));
    await advanceAtHand(head, now, sink);
    const { openFrom } = head;
    const state = stateOf(head);
    const { duplicates, sighted } = judge((reading) => addEvent(pipeline, state, reading, now.watermark, sink));
    sink.counts.duplicate += duplicates;
    head.ids.remember(sighted, now.clock + container.settings.rememberIds, openFrom);
  } else await openDue(head, now);

  await advanceAtHand(head, now, sink);
  await head.ids.forgetExpired(now.clock, head.openFrom, arrivals ? 0 : PAGES_PER_STEP);
  return stepped;
}

/** The head's own state, so that the machine's changes are the head's. */
const stateOf = ({ state, windows }: Head): KeyState => Object.assign(state, { windows: windows.items });

async function outboxSink({ registry, host, settings }: Container, head: Head, stepped: Stepped): Promise<Sink> {
  const { outbox, target } = head;
  const feeds = (await registry.fedBy(target.rules)).length > 0;
  const fedTo = (target.rules.session?.isRuled && registry.started(target.rules.id)?.fedTo) || -Infinity;
  const feed: Sink["sealed"] = (body, time) => {
    outbox.items.push({ to: "downstream", body, time: Math.max(time, fedTo) });
    head.hasFed = true;
  };
  return {
    counts: stepped.counts,
    result: (body) => outbox.items.push({ to: "results", body }),
    reject: (reject, identity) => outbox.items.push({ to: "rejects", body: sealReject(reject, target.pk, identity) }),
    sealed: feeds ? feed : undefined,
    revoked: (knownBy, time) =>
      head.ids.remember(revocationOf(knownBy, time, host.now()), host.now() + settings.rememberIds, -Infinity),
    continued: () => stepped.continued++,
  };
}

function touchedBy(readings: Reading[]): (ref: PageRef) => boolean {
  const reaches = readings.map(reachOf).sort((a, b) => a.start - b.start);
  // With each end raised to the furthest so far, one search answers for all that start early enough.
  for (let at = 1; at < reaches.length; at++) reaches[at]!.end = Math.max(reaches[at]!.end, reaches[at - 1]!.end);
  return ({ from, to }) => (reaches[bisect(reaches, ({ start }) => start > to) - 1]?.end ?? -Infinity) >= from;
}

async function openDue({ windows, state, target: { rules } }: Head, now: Moment): Promise<void> {
  if (rules.session?.isRuled) return;
  if (!rules.pair)
    return windows.open(({ due, clockDue }) => due <= now.watermark || clockDue <= now.clock, PAGES_PER_STEP);
  // Pairing walks in order, so it needs every earlier mark, due or not.
  const sealing = sealingWatermark(rules, state, now.watermark);
  await windows.openInOrder(({ from }) => sealsAt(rules, from) <= sealing, PAGES_PER_STEP);
}

async function advanceAtHand(head: Head, now: Moment, sink: Sink): Promise<void> {
  const {
    windows,
    pages,
    target: { rules },
  } = head;
  const sealing = sealingWatermark(rules, head.state, now.watermark);
  const dueTo = rules.session?.isRuled ? await openPieces(head, sealing) : -Infinity;
  const state = stateOf(head);
  if (!rules.session?.isRuled) state.windows.sort(rules.pair ? compareMarks : (a, b) => a.start - b.start);

  const mayReport = (window: Window) =>
    rules.session?.isRuled
      ? window.start <= dueTo
      : state.walkDue !== undefined || eventDue(rules, window) <= sealing || clockDue(rules, window) <= now.clock;
  const withParts = state.windows.filter((window) => window.parts && mayReport(window));
  const [wanted, refs] = [withParts.flatMap(partRefs), state.windows.flatMap(partRefs)];
  const read = await mapConcurrently(withParts, 16, (window) => readParts(rules, pages, partRefs(window)));
  const parts = new Map(read.flat().map((values, at) => [wanted[at]!, values]));

  // The walk over marks must stop short of the first page that is still shut.
  const shutFrom = rules.pair ? minOf(windows.refs, ({ from }) => from) : Infinity;
  const { floor } = head.state;
  state.floor = Math.min(floor, shutFrom);
  const moment = { ...now, watermark: Math.min(now.watermark, sealsAt(rules, shutFrom) - 1) };
  advance(rules, state, moment, { ...sink, partsOf: (window) => partRefs(window).map((ref) => parts.get(ref)!) });
  Object.assign(state, { floor, elsewhere: undefined });
  windows.items = state.windows;

  if (refs.length === 0) return;
  const stillNamed = new Set(state.windows.flatMap(partRefs));
  for (const ref of refs) if (!stillNamed.has(ref)) pages.release(ref);
}
