import { quote } from "../core/base/errors.js";
import type { Result } from "../core/base/outputs.js";
import type { Pipeline } from "../core/config/plan.js";
import { zoneWarnings } from "../core/config/zone-warnings.js";
import { EVENTS_BEFORE_WARNING, FieldWatch, fieldWarnings } from "../core/events/field-watch.js";
import type { EventObject } from "../core/events/json.js";
import { type Parsed, Unreadable } from "../core/events/parse.js";

/** Warns, once each, of doubtful zones and events, and of fields that pipelines name and that nothing they read has had. */
export class PlanWatch {
  private readonly watches: { pipeline: Pipeline; watch: FieldWatch; seen: number }[];
  private readonly said = new Set<string>();

  /** With `isLive`, the input may never end, so warnings do not wait for `finish`. */
  constructor(
    pipelines: Pipeline[],
    private readonly warn: (text: string) => void,
    private readonly isLive = false,
  ) {
    this.watches = pipelines.map((pipeline) => ({
      pipeline,
      watch: new FieldWatch(pipeline.fields, pipeline.spec.each),
      seen: 0,
    }));
    for (const warning of zoneWarnings(pipelines)) warn(warning);
    for (const { doubts, from } of pipelines) if (from === undefined) doubts.listen(warn);
  }

  /** Gives the event back. */
  event(event: Parsed): Parsed {
    if (!(event instanceof Unreadable)) this.see(event, undefined);
    return event;
  }

  result(result: Result): void {
    this.see(result, result.pipeline);
  }

  finish(): void {
    for (const { pipeline, watch } of this.watches) this.warnOf(pipeline, watch);
  }

  private see(event: EventObject | Result, from: string | undefined): void {
    for (const watched of this.watches) {
      if (watched.pipeline.from !== from) continue;
      watched.watch.see(event as EventObject);
      if (++watched.seen === EVENTS_BEFORE_WARNING && this.isLive) this.warnOf(watched.pipeline, watched.watch);
    }
  }

  private warnOf({ name, from, fields }: Pipeline, watch: FieldWatch): void {
    const source = from === undefined ? "" : `The pipeline ${quote(name)} reads the results of ${quote(from)}. `;
    for (const warning of fieldWarnings(watch.statistics(), fields))
      if (this.said.size < this.said.add(source + warning).size) this.warn(source + warning);
  }
}
