import type { Counts, Reject } from "../base/outputs.js";
import { type Parsed, Unreadable } from "../events/parse.js";
import type { Arrival } from "../events/reading.js";
import { rejectUnreadable } from "../events/reject.js";
import type { Pipeline } from "./plan.js";
import type { ReadSink } from "./reader.js";

/** The pipelines that an event is offered to. */
export interface Recipients {
  readers: { pipeline: Pipeline; sink: ReadSink }[];
  /** Input that cannot be read is counted and rejected here, once, however many pipelines it was meant for. */
  counts: Counts;
  reject(reject: Reject): void;
}

/** Has each pipeline read an event. */
export function offer(event: Parsed, arrival: Arrival, { readers, counts, reject }: Recipients): void {
  if (event instanceof Unreadable) {
    const [only, other] = readers;
    counts.rejected++;
    reject(rejectUnreadable(event, only && !other ? only.pipeline.name : null, arrival.line));
  } else for (const { pipeline, sink } of readers) pipeline.read(event, arrival, sink);
}
