import { compareRanks } from "../aggregates/rank.js";
import { formatDuration } from "../base/duration.js";
import type { Definition } from "../config/plan.js";
import { emit } from "./emit.js";
import type { KeyState, Sink, Unopened, Window } from "./state.js";
import { sealsAt } from "./timers.js";

const roleOrder = ({ mark }: Window) => (mark!.role === "start" ? 0 : 1);

/** Event time, a start before a stop, then arrival. */
export const compareMarks = (a: Window, b: Window): number =>
  a.start - b.start || roleOrder(a) - roleOrder(b) || compareRanks(a.mark!.rank, b.mark!.rank);

/** Walks the starts and stops that no event can precede any more. A start still open stays at the front. */
export function matchPairs(
  definition: Definition,
  state: KeyState,
  watermark: number,
  sink: Sink,
  { unseenFrom }: Unopened,
): void {
  const { minDuration, maxDuration } = definition.pair!;
  const isSettled = (time: number) => time < unseenFrom && sealsAt(definition, time) <= watermark;

  function rejectUnpaired({ mark, start }: Window) {
    const { role, rank, event, line, knownBy } = mark!;
    if (knownBy) sink.revoked?.(knownBy, start);
    const within = `within maxDuration, ${formatDuration(maxDuration)}`;
    const detail =
      role === "start" ? `No stop followed this start ${within}.` : `No start was open for this stop ${within}.`;
    sink.counts.rejected++;
    sink.reject({ reason: "unpaired", pipeline: definition.name, detail, event, line }, `${role}@${rank}`);
  }

  let open: Window | undefined;
  let walked = 0;
  for (const next of state.windows) {
    if (!isSettled(next.start)) break;
    walked++;
    if (open && next.start > open.start + maxDuration) {
      rejectUnpaired(open);
      open = undefined;
    }
    if (next.mark!.role === "start") {
      if (open) sink.counts.duplicate++;
      else open = next;
    } else if (open) {
      if (next.start - open.start < minDuration) sink.counts.tooShort += 2;
      else emitPair(definition, state, open, next, sink);
      open = undefined;
    } else rejectUnpaired(next);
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
