import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import type { FieldUse } from "../../shared/core/events/field-options.js";

/** A field that a config reads from the input. */
export interface Need extends FieldUse {
  /** Whether every event must have it, so that its absence from a sample proves a mistake. */
  isRequired: boolean;
}

/** A name without what people vary without meaning to. */
export const looseName = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, "");

function needsOfPipeline({ spec, fields }: Pipeline): Need[] {
  const seesEveryEvent = spec.where === undefined && spec.window.type !== "pair";
  // The elements' fields are not the input's.
  const own = spec.each === undefined ? fields : fields.filter(({ option }) => option === "each");
  return own.map((use) => ({ ...use, isRequired: seesEveryEvent && (use.option === "key" || use.option === "time") }));
}

export const needsOf = (plan: Plan): Need[] => plan.roots.flatMap(needsOfPipeline);
