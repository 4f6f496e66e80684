// Promises that each start and stop ends in a pair, a counter or a reject, and is decided only once no event can come
// before it. The caller must keep `state.windows` in the order of `compareEndpoints`.

import { compareRanks, compareTerms, rankOf } from "../aggregates/rank.js";
import { bisect } from "../base/collections.js";
import { formatDuration } from "../base/duration.js";
import type { Definition, Pipeline } from "../config/plan.js";
import { deliveryOf, identityOf, type Reading } from "../events/reading.js";
import { emit } from "./emit.js";
import type { Paired } from "./kinds.js";
import type { KeyState, PairEndpoint, Sink, Unopened, Window } from "./state.js";
import { sealsAt } from "./timers.js";
import { addToWindow, emptyWindow } from "./window.js";

type Endpoint = Window & { endpoint: PairEndpoint };

const isEndpoint = (window: Window): window is Endpoint => window.endpoint !== undefined;

const roleOrder = ({ endpoint }: Window) => (endpoint?.role === "start" ? 0 : 1);

/** An instant is a time, and an order within its millisecond. */
const compareInstants = (a: Window, b: Window) =>
  a.start - b.start || compareTerms(a.endpoint?.rank[0], b.endpoint?.rank[0]);

/** By instant, a start before a stop, then by arrival. */
export const compareEndpoints = (a: Window, b: Window): number =>
  compareInstants(a, b) || roleOrder(a) - roleOrder(b) || compareRanks(a.endpoint?.rank ?? [], b.endpoint?.rank ?? []);

/** False if the event is late. */
export function addEndpoint(
  pipeline: Pipeline,
  { windows }: KeyState,
  reading: Reading,
  role: PairEndpoint["role"],
  watermark: number,
): boolean {
  const [span] = reading.spans;
  if (sealsAt(pipeline, span.end) <= watermark) return false;
  const window = emptyWindow(pipeline, span, reading.time);
  addToWindow(pipeline, window, reading);
  window.endpoint = { role, rank: rankOf(reading), event: reading.event, line: reading.arrival.line };
  if (reading.id !== undefined) window.endpoint.knownBy = [identityOf(reading), deliveryOf(reading)];
  const at = bisect(windows, (other) => compareEndpoints(other, window) > 0);
  windows.splice(at, 0, window);
  return true;
}

/** The starts and stops of each instant in turn. */
function* byInstant(windows: Window[]): Generator<{ time: number; starts: Endpoint[]; stops: Endpoint[] }> {
  let [starts, stops]: [Endpoint[], Endpoint[]] = [[], []];
  for (const [at, window] of windows.entries()) {
    if (!isEndpoint(window)) return;
    (window.endpoint.role === "start" ? starts : stops).push(window);
    const next = windows[at + 1];
    if (next && compareInstants(window, next) === 0) continue;
    yield { time: window.start, starts, stops };
    [starts, stops] = [[], []];
  }
}

/** Walks the starts and stops that no event can precede any more. A start still open stays at the front. */
export function matchPairs(
  definition: Paired<Definition>,
  state: KeyState,
  watermark: number,
  sink: Sink,
  { unseenFrom }: Unopened,
): void {
  const { minDuration, maxDuration } = definition.pair;
  const isSettled = (time: number) =>
    time < unseenFrom && sealsAt(definition, time) <= watermark && !sink.isOutOfTime?.();

  function rejectUnpaired({ endpoint, start }: Endpoint) {
    const { role, rank, event, line, knownBy } = endpoint;
    if (knownBy) sink.revoked?.(knownBy, start);
    const within = `within maxDuration, ${formatDuration(maxDuration)}`;
    const detail =
      role === "start" ? `No stop followed this start ${within}.` : `No start was open for this stop ${within}.`;
    sink.counts.rejected++;
    sink.reject({ reason: "unpaired", pipeline: definition.name, detail, event, line }, `${role}@${rank}`);
  }

  let open: Endpoint | undefined;
  let walked = 0;
  for (const { time, starts, stops } of byInstant(state.windows)) {
    if (!isSettled(time)) break;
    walked += starts.length + stops.length;
    if (open && time > open.start + maxDuration) {
      rejectUnpaired(open);
      open = undefined;
    }
    // A player that stops and resumes within a second ends the open pair first, and then begins the next.
    const closing = open ? stops.splice(0, 1) : [];
    for (const next of [...closing, ...starts, ...stops]) {
      if (next.endpoint.role === "start") {
        if (open) sink.counts.duplicate++;
        else open = next;
      } else if (open) {
        if (next.start - open.start < minDuration) sink.counts.tooShort += 2;
        else emitPair(definition, state, open, next, sink);
        open = undefined;
      } else rejectUnpaired(next);
    }
  }
  if (open && isSettled(open.start + maxDuration)) {
    rejectUnpaired(open);
    open = undefined;
  }
  state.windows.splice(0, walked, ...(open ? [open] : []));
}

function emitPair(definition: Definition, { key }: KeyState, start: Window, stop: Window, sink: Sink): void {
  const pair = { ...start, end: stop.end, last: stop.last, count: 2, partial: start.partial ?? stop.partial };
  sink.counts.accepted += 2;
  emit(definition, key, pair, { timing: "on_time", sealed: true, extra: [stop.values] }, sink);
}
