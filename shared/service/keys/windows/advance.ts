import { bisect, mapConcurrently, minOf } from "../../../core/base/collections.js";
import { type Reading, reachOf } from "../../../core/events/reading.js";
import { advance } from "../../../core/machine/advance.js";
import { compareMarks } from "../../../core/machine/pairs.js";
import type { KeyState, Moment, Sink, Window } from "../../../core/machine/state.js";
import { clockDue, eventDue, sealingWatermark, sealsAt } from "../../../core/machine/timers.js";
import type { Head } from "../../items/head.js";
import { PAGES_PER_STEP } from "../../items/pages/paged-list.js";
import type { PageRef } from "../../items/pages/pages.js";
import { readParts } from "../../items/windows/spilled-state.js";
import { partRefs } from "../../items/windows/window-codec.js";
import { openPieces } from "./ruled.js";

/** The head's own state, so that the machine's changes are the head's. */
export const stateOf = ({ state, windows }: Head): KeyState => Object.assign(state, { windows: windows.items });

export function touchedBy(readings: Reading[]): (ref: PageRef) => boolean {
  const reaches = readings.map(reachOf).sort((a, b) => a.start - b.start);
  // With each end raised to the furthest so far, one search answers for all that start early enough.
  for (let at = 1; at < reaches.length; at++) reaches[at]!.end = Math.max(reaches[at]!.end, reaches[at - 1]!.end);
  return ({ from, to }) => (reaches[bisect(reaches, ({ start }) => start > to) - 1]?.end ?? -Infinity) >= from;
}

export async function openDue({ windows, state, target: { definition } }: Head, now: Moment): Promise<void> {
  if (definition.session?.isRuled) return;
  if (!definition.pair)
    return windows.open(({ due, clockDue }) => due <= now.watermark || clockDue <= now.clock, PAGES_PER_STEP);
  // Pairing walks in order, so it needs every earlier mark, due or not.
  const sealing = sealingWatermark(definition, state, now.watermark);
  await windows.openInOrder(({ from }) => sealsAt(definition, from) <= sealing, PAGES_PER_STEP);
}

export async function advanceAtHand(head: Head, now: Moment, sink: Sink): Promise<void> {
  const {
    windows,
    pages,
    target: { definition },
  } = head;
  const sealing = sealingWatermark(definition, head.state, now.watermark);
  const dueTo = definition.session?.isRuled ? await openPieces(head, sealing) : -Infinity;
  const state = stateOf(head);
  if (!definition.session?.isRuled) state.windows.sort(definition.pair ? compareMarks : (a, b) => a.start - b.start);

  const mayReport = (window: Window) =>
    definition.session?.isRuled
      ? window.start <= dueTo
      : state.walkDue !== undefined ||
        eventDue(definition, window) <= sealing ||
        clockDue(definition, window) <= now.clock;
  const withParts = state.windows.filter((window) => window.parts && mayReport(window));
  const [wanted, refs] = [withParts.flatMap(partRefs), state.windows.flatMap(partRefs)];
  const read = await mapConcurrently(withParts, 16, (window) => readParts(definition, pages, partRefs(window)));
  const parts = new Map(read.flat().map((values, at) => [wanted[at]!, values]));

  // The walk over marks must stop short of the first page that is still shut.
  const shutFrom = definition.pair ? minOf(windows.refs, ({ from }) => from) : Infinity;
  const { floor } = head.state;
  state.floor = Math.min(floor, shutFrom);
  const moment = { ...now, watermark: Math.min(now.watermark, sealsAt(definition, shutFrom) - 1) };
  advance(definition, state, moment, { ...sink, partsOf: (window) => partRefs(window).map((ref) => parts.get(ref)!) });
  Object.assign(state, { floor, elsewhere: undefined });
  windows.items = state.windows;

  if (refs.length === 0) return;
  const stillNamed = new Set(state.windows.flatMap(partRefs));
  for (const ref of refs) if (!stillNamed.has(ref)) pages.release(ref);
}
