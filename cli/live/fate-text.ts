import { type Counts, noCounts, type Reject } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import type { Reading } from "../../shared/core/events/reading.js";
import { arrivalsOf, type InputMessage } from "../../shared/service/keys/arrivals.js";
import { clipped } from "../pages/words.js";

/** What the ingest function counted and rejected while it had one message. */
export interface Outcome {
  counts: Counts;
  rejects: Reject[];
}

/** What the pipelines make of a message before any state is consulted. */
function preview(message: InputMessage, roots: Pipeline[]) {
  const counts = noCounts();
  const readings: Reading[] = [];
  const sink = { counts, reading: (reading: Reading) => readings.push(reading), reject() {} };
  for (const [event, arrival] of arrivalsOf(message)) {
    if (event instanceof Unreadable) counts.rejected++;
    else for (const pipeline of roots) pipeline.read(event, arrival, sink);
  }
  return { counts, readings };
}

function acceptance([reading]: Reading[]): string {
  const { role, traits } = reading?.spans[0] ?? {};
  if (role) return "accepted, and waits for the watermark to decide its pair";
  return traits?.passive ? "accepted as passive, so it counts only if a session is open at its time" : "accepted";
}

/**
 * Says what became of a message's event, or of each of its elements. The outcome alone would not do: a key's earlier
 * starts, stops and passive events may be decided, and counted, as this one arrives.
 */
export function fateText(message: InputMessage, roots: Pipeline[], outcome: Outcome): string {
  const { counts, readings } = preview(message, roots);
  const rejects = outcome.rejects.filter(({ reason }) => reason !== "unpaired");
  const rejected = outcome.counts.rejected - (outcome.rejects.length - rejects.length);
  const taken = readings.length - (rejected - counts.rejected);
  const canRepeat = readings.some(({ id, arrival }) => id !== undefined || arrival.carrier);
  const duplicates = canRepeat ? Math.min(taken, outcome.counts.duplicate) : 0;
  const hasPairs = roots.some(({ pair }) => pair);

  const fates = Object.entries({
    [acceptance(readings)]: taken - duplicates,
    "filtered out by the config's conditions": counts.filtered,
    [`skipped as a duplicate${hasPairs ? ", unless that was a repeated start before it" : ""}`]: duplicates,
    rejected,
  }).filter(([, count]) => count > 0);
  const isOne = fates.length === 1 && fates[0]![1] === 1;
  const text = fates.map(([fate, count]) => (isOne ? fate : `${count} ${fate}`)).join("; ");
  const [reject] = rejects;
  return reject ? `${text}, ${reject.reason}. ${clipped(reject.detail)}` : `${text}.`;
}
