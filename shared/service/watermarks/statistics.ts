// What an ingestor has seen of the events themselves: their newest time for the `event` watermark, and for
// `lull status` what became of them, how late they come and which fields they have. It travels in progress reports.

import { sum, sumBy } from "es-toolkit";
import { bisect, groupBy } from "../../core/base/collections.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../core/base/duration.js";
import type { Pipeline, Plan } from "../../core/config/plan.js";
import { FieldWatch, mergeFieldStatistics, NO_FIELD_STATISTICS } from "../../core/events/field-watch.js";
import type { EventObject } from "../../core/events/json.js";
import { alternativesOf } from "../../core/events/path.js";
import type { Reading } from "../../core/events/reading.js";
import type { EventCounts, PipelineStatistics, Statistics } from "../items/progress-reports.js";

/** The upper ends of the steps in which lateness is counted. One more step takes the rest. */
const LATENESS_STEPS = [
  ...[1, 2, 5, 10, 30].map((seconds) => seconds * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 6].map((hours) => hours * HOUR),
  DAY,
];

const bySteps = (count: (step: number) => number) => [...LATENESS_STEPS, Infinity].map((_, step) => count(step));

const total = (all: (EventCounts | undefined)[]): EventCounts => {
  const of = (name: keyof EventCounts) => sumBy(all, (counts) => counts?.[name] ?? 0);
  return { accepted: of("accepted"), filtered: of("filtered"), duplicate: of("duplicate"), rejected: of("rejected") };
};

export class EventStatistics {
  private readonly counts = new Map<string, EventCounts>();
  private readonly byPipeline = new Map<Pipeline, { lateness: number[]; watch: FieldWatch }>();
  private newest = new Map<string, number>();

  constructor(private readonly followsEvents: boolean) {}

  sawEvent(pipeline: Pipeline, event: EventObject): void {
    this.of(pipeline).watch.see(event);
  }

  sawReading(pipeline: Pipeline, { time, arrival }: Reading): void {
    const { lateness } = this.of(pipeline);
    const step = bisect(LATENESS_STEPS, (limit) => arrival.at - time <= limit);
    lateness[step] = (lateness[step] ?? 0) + 1;
  }

  count(name: string, counts: EventCounts): void {
    this.counts.set(name, total([this.counts.get(name), counts]));
  }

  /** To be told the time of each event, filtered ones too. Only the `event` watermark needs one. */
  timeListener({ name }: Pipeline): ((time: number) => void) | undefined {
    if (!this.followsEvents) return undefined;
    return (time) => void this.newest.set(name, Math.max(time, this.newest.get(name) ?? time));
  }

  /** The newest time of each pipeline since the last call. */
  takeNewest(): Map<string, number> {
    const { newest } = this;
    this.newest = new Map();
    return newest;
  }

  get summary(): Statistics {
    return Object.fromEntries(
      [...this.byPipeline].map(([{ name }, { lateness, watch }]) => [
        name,
        { lateness, fields: watch.statistics(), counts: this.counts.get(name) },
      ]),
    );
  }

  private of(pipeline: Pipeline) {
    const own = this.byPipeline.get(pipeline) ?? {
      lateness: bySteps(() => 0),
      watch: new FieldWatch(pipeline.fields, pipeline.spec.each),
    };
    this.byPipeline.set(pipeline, own);
    return own;
  }
}

/** Counts and lateness are those of the ingestors now running, or the last known. A field once seen stays seen. */
export function mergeStatistics(plan: Plan, stored: Statistics | undefined, reported: Statistics[]): Statistics {
  const fresh = groupBy(reported.flatMap(Object.entries<PipelineStatistics>), ([name]) => name);
  const known = new Map(Object.entries(stored ?? {}));
  const merged = plan.roots.flatMap(({ name, fields }): [string, PipelineStatistics][] => {
    const reports = fresh.get(name)?.map(([, own]) => own) ?? [];
    const before = known.get(name);
    const lateness =
      reports.length > 0 ? bySteps((step) => sumBy(reports, (one) => one.lateness[step] ?? 0)) : before?.lateness;
    if (!lateness) return [];
    const counts = reports.length > 0 ? total(reports.map((one) => one.counts)) : before?.counts;
    const { seen, missed } = reports
      .map((one) => one.fields)
      .reduce(mergeFieldStatistics, before?.fields ?? NO_FIELD_STATISTICS);
    const isNamed = (field: string) => fields.some((use) => alternativesOf(use.field).includes(field));
    const named = { seen: seen.filter(isNamed), missed: missed.filter(([field]) => isNamed(field)) };
    return [[name, { lateness, counts, fields: named }]];
  });
  return Object.fromEntries(merged);
}

/** The shortest of the steps that covers this share of the events; Infinity if none does. */
export function latenessCovering({ lateness }: PipelineStatistics, share: number): number {
  const total = sum(lateness);
  let covered = 0;
  const at = lateness.findIndex((count) => {
    covered += count;
    return covered >= share * total;
  });
  return LATENESS_STEPS[at] ?? Infinity;
}
