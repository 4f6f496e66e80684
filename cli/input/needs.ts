import type { Pipeline, Plan } from "../../shared/config/plan.js";
import { isRecord } from "../../shared/events/json.js";

/** A field that a config reads from the input. */
export interface Need {
  field: string;
  option: string;
  isNumber: boolean;
  /** Whether every event must have it, so that its absence from a sample proves a mistake. */
  isRequired: boolean;
}

const NUMBER_OPTIONS = ["sum", "min", "max", "avg", "by", "gapField"];
const FIELD_OPTIONS = [...NUMBER_OPTIONS, "key", "time", "id", "first", "last", "list", "countDistinct", "fields"];
const CONDITION_OPTIONS = ["where", "start", "stop", "funnel"];

/** A name without what people vary without meaning to. */
export const looseName = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, "");

function needsOfPipeline({ spec }: Pipeline): Need[] {
  // The elements' fields are not the input's.
  if (spec.each !== undefined) {
    return typeof spec.each === "string"
      ? [{ field: spec.each, option: "each", isNumber: false, isRequired: false }]
      : [];
  }
  const seesEveryEvent = spec.where === undefined && spec.window.type !== "pair";
  return [spec, spec.window, ...Object.values(spec.aggregates)].flatMap((options) =>
    Object.entries(options).flatMap(([option, value]) => {
      const values: unknown[] = [value].flat();
      const fields = FIELD_OPTIONS.includes(option)
        ? values.filter((field) => typeof field === "string")
        : CONDITION_OPTIONS.includes(option)
          ? values.filter(isRecord).flatMap(Object.keys)
          : [];
      const isRequired = seesEveryEvent && (option === "key" || option === "time");
      return fields.map((field) => ({ field, option, isNumber: NUMBER_OPTIONS.includes(option), isRequired }));
    }),
  );
}

export const needsOf = (plan: Plan): Need[] => plan.roots.flatMap(needsOfPipeline);
