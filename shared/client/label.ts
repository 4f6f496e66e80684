import { wholeInputPlan } from "../batch/file-plan.js";
import { Labeller, type Labels, labelPlan } from "../batch/labeller.js";
import { PlanWatch } from "../batch/plan-watch.js";
import type { Counts, Json, Reject } from "../core/base/outputs.js";
import type { AnyConfig } from "../core/config/types.js";
import type { EventObject } from "../core/events/json.js";
import { withIntervalFiles } from "../ports/files/interval-file.js";
import { Spool } from "../ports/files/spool.js";
import { asSent, type Events, type StreamOptions } from "./run.js";

export type LabelledEvent = Labels & { [field: string]: Json | undefined };

export interface LabelOptions<Name extends string = string> extends StreamOptions {
  /**
   * The pipeline whose sessions label the events.
   * @default the only one that reads the events
   */
  readonly pipeline?: Name;
  /**
   * Told why an event was rejected. Such an event is still given, with null labels.
   * @default none
   */
  readonly onReject?: (reject: Reject) => void;
}

/** The name for an event's own field when a label needs the one it has. */
function nameAside(name: string, isInUse: (name: string) => boolean): string {
  const aside = `original_${name}`;
  return isInUse(aside) ? nameAside(aside, isInUse) : aside;
}

/** The event, with any field that is named like a label renamed, so that no value is lost. */
export function withRoomFor(labels: string[], event: EventObject): EventObject {
  const has = (name: string) => Object.hasOwn(event, name);
  if (!labels.some(has)) return event;
  const renamed = (name: string) => (labels.includes(name) ? nameAside(name, has) : name);
  return Object.fromEntries(Object.entries(event).map(([name, value]) => [renamed(name), value]));
}

/**
 * Gives the events back in their order, each with its session's id and its indexes. All events count as on time, so
 * the first comes out only after the last has gone in. Meanwhile they wait, as JSON, in a temporary file.
 */
export async function* label<C extends AnyConfig>(
  config: C,
  events: Events,
  { pipeline, onReject = () => {}, onWarning = () => {} }: LabelOptions<keyof C["pipelines"] & string> = {},
): AsyncGenerator<LabelledEvent, Counts> {
  const plan = labelPlan(wholeInputPlan(withIntervalFiles(config)), pipeline, "the option pipeline");
  const labeller = new Labeller(plan, { result() {}, reject: onReject }, Date.now());
  const watch = new PlanWatch(plan.roots, onWarning);
  const { names } = labeller;
  const spool = new Spool();
  try {
    for await (const event of events)
      for (const row of labeller.push(watch.event(asSent(event)))) spool.add(JSON.stringify(withRoomFor(names, row)));
    labeller.finish();
    watch.finish();
    let row = 0;
    for (const lines of spool.pieces())
      for (const line of lines) yield Object.assign(JSON.parse(line), labeller.labelsOf(row++));
    return labeller.counts;
  } finally {
    spool.close();
  }
}
