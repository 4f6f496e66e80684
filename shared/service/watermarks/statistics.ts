import { sum } from "es-toolkit";
import { bisect, groupBy } from "../../core/base/collections.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../core/base/duration.js";
import type { Pipeline, Plan } from "../../core/config/plan.js";
import {
  type FieldStatistics,
  FieldWatch,
  mergeFieldStatistics,
  NO_FIELD_STATISTICS,
} from "../../core/events/field-watch.js";
import type { EventObject } from "../../core/events/json.js";
import { alternativesOf } from "../../core/events/path.js";
import type { Reading } from "../../core/events/reading.js";

// What `lull status` says of the events themselves. It travels in the bulletins, so it costs no write of its own.

/** The upper ends of the steps in which lateness is counted. One more step takes the rest. */
export const LATENESS_STEPS = [
  ...[1, 2, 5, 10, 30].map((seconds) => seconds * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 6].map((hours) => hours * HOUR),
  DAY,
];

export interface Tally {
  /** Events by how long after their own time they reached the queue. */
  lateness: number[];
  fields: FieldStatistics;
}

/** By pipeline name. */
export type Tallies = Record<string, Tally>;

/** One container's count of the events that it has read. */
export class Tallier {
  private readonly byPipeline = new Map<Pipeline, { lateness: number[]; watch: FieldWatch }>();
  private newest = new Map<string, number>();

  sawEvent(pipeline: Pipeline, event: EventObject): void {
    this.of(pipeline).watch.see(event);
  }

  sawReading(pipeline: Pipeline, { time, arrival }: Reading): void {
    this.of(pipeline).lateness[bisect(LATENESS_STEPS, (step) => arrival.at - time <= step)]!++;
  }

  sawTime({ name }: Pipeline, time: number): void {
    this.newest.set(name, Math.max(time, this.newest.get(name) ?? time));
  }

  /** The newest time of each pipeline since the last call. */
  takeNewest(): Map<string, number> {
    const { newest } = this;
    this.newest = new Map();
    return newest;
  }

  get tallies(): Tallies {
    return Object.fromEntries(
      [...this.byPipeline].map(([{ name }, { lateness, watch }]) => [name, { lateness, fields: watch.statistics() }]),
    );
  }

  private of(pipeline: Pipeline) {
    if (!this.byPipeline.has(pipeline)) {
      const { each } = pipeline.spec;
      this.byPipeline.set(pipeline, {
        lateness: [...LATENESS_STEPS, 0].fill(0),
        watch: new FieldWatch(pipeline.fields, each),
      });
    }
    return this.byPipeline.get(pipeline)!;
  }
}

/** Lateness is that of the containers now running, or the last that was known. A field once seen stays seen. */
export function mergeTallies(plan: Plan, stored: Tallies | undefined, told: Tallies[]): Tallies {
  const fresh = groupBy(
    told.flatMap((tallies) => Object.entries(tallies)),
    ([name]) => name,
  );
  const known = new Map(Object.entries(stored ?? {}));
  const merged = plan.roots.flatMap(({ name, fields }): [string, Tally][] => {
    const tallies = fresh.get(name)?.map(([, tally]) => tally) ?? [];
    const before = known.get(name);
    if (tallies.length === 0 && !before) return [];
    const lateness =
      tallies.length === 0
        ? before!.lateness
        : tallies.map((tally) => tally.lateness).reduce((a, b) => a.map((count, at) => count + b[at]!));
    const { seen, missed } = tallies
      .map((tally) => tally.fields)
      .reduce(mergeFieldStatistics, before?.fields ?? NO_FIELD_STATISTICS);
    const isNamed = (field: string) => fields.some((use) => alternativesOf(use.field).includes(field));
    return [
      [name, { lateness, fields: { seen: seen.filter(isNamed), missed: missed.filter(([field]) => isNamed(field)) } }],
    ];
  });
  return Object.fromEntries(merged);
}

/** The shortest of the steps that covers this share of the events; Infinity if none does. */
export function latenessCovering({ lateness }: Tally, share: number): number {
  const total = sum(lateness);
  let covered = 0;
  const at = lateness.findIndex((count) => {
    covered += count;
    return covered >= share * total;
  });
  return LATENESS_STEPS[at] ?? Infinity;
}
