import type { Reject } from "../core/base/outputs.js";
import { type Plan, soleRootOf } from "../core/config/plan.js";
import type { ReadSink } from "../core/config/reader.js";
import { type Parsed, Unreadable } from "../core/events/parse.js";
import type { Arrival } from "../core/events/reading.js";
import { rejectUnreadable } from "../core/events/reject.js";

/** In a file, equal times keep the order of their rows. */
export const rowArrival = (position: number, at: number, line?: number): Arrival => ({
  source: "",
  sentAt: 0,
  position,
  tie: 0,
  at,
  line,
});

export interface Intake {
  /** One for each of the plan's roots. They share their counts. */
  sinks: ReadSink[];
  reject(reject: Reject): void;
}

/** Has each pipeline that reads the input read an event. */
export function offer(plan: Plan, event: Parsed, arrival: Arrival, { sinks, reject }: Intake): void {
  if (event instanceof Unreadable) {
    sinks[0]!.counts.rejected++;
    reject(rejectUnreadable(event, soleRootOf(plan), arrival.line));
  } else for (let root = 0; root < sinks.length; root++) plan.roots[root]!.read(event, arrival, sinks[root]!);
}
