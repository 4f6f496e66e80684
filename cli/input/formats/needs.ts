import { groupBy } from "../../../shared/core/base/collections.js";
import type { Pipeline, Plan } from "../../../shared/core/config/plan.js";
import type { FieldUse } from "../../../shared/core/events/field-options.js";
import {
  FieldWatch,
  fieldWarnings,
  mergeFieldStatistics,
  NO_FIELD_STATISTICS,
} from "../../../shared/core/events/field-watch.js";
import type { EventObject } from "../../../shared/core/events/json.js";
import { alternativesOf, leadingNames } from "../../../shared/core/events/path.js";

/** A field that a config reads from the input. Plain data, so that it can pass to a worker thread. */
export interface Need extends FieldUse {
  /** Whether every event must have it, so that its absence from a sample proves a mistake. */
  isRequired: boolean;
  /** Its pipeline's `each`, in whose elements it may be. */
  each?: string;
  /** On `each` itself: whether all pipelines read only this array's elements, so that they may come one at a time. */
  isStreamed?: boolean;
  /** On a `time` that is one field, read as `auto`. */
  guessedTime?: { timeZone: string | undefined };
}

function needsOfPipeline({ spec, fields }: Pipeline, { roots }: Plan): Need[] {
  const { each, time, timeFormat, timeZone } = spec;
  if (typeof each === "function") return [];
  const seesEveryEvent = spec.where === undefined && spec.window.type !== "pair" && each === undefined;
  const isGuessed = timeFormat === "auto" && [time].flat().length === 1;
  return fields.map((use) => ({
    ...use,
    isRequired: seesEveryEvent && (use.option === "key" || use.option === "time"),
    each,
    isStreamed: use.option === "each" && roots.every((root) => root.spec.each === each),
    guessedTime: use.option === "time" && isGuessed ? { timeZone } : undefined,
  }));
}

export const needsOf = (plan: Plan): Need[] => plan.roots.flatMap((root) => needsOfPipeline(root, plan));

/** The names of the columns that could hold a field. */
export const columnsFor = (field: string): string[] => [
  ...new Set([field, ...alternativesOf(field).flatMap(leadingNames)]),
];

/** Notes which of the needed fields events have had. */
export function watchNeeds(needs: Need[]) {
  const watches = [...groupBy(needs, ({ each }) => each)].map(([each, uses]) => new FieldWatch(uses, each));
  const statistics = () => watches.map((watch) => watch.statistics()).reduce(mergeFieldStatistics, NO_FIELD_STATISTICS);
  return {
    /** Whether there is still a field to look for. */
    see(event: EventObject): boolean {
      for (const watch of watches) watch.see(event);
      return watches.some(({ hasSeenAll }) => !hasSeenAll);
    },
    statistics,
    warnings: () => fieldWarnings(statistics(), needs),
  };
}
