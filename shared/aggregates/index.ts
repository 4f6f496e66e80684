import type { AggregateSpec } from "../config/schema.js";
import { ConfigError, quote } from "../errors.js";
import { conditionTest } from "../events/field.js";
import { digest } from "../hash.js";
import type { Aggregator } from "./aggregator.js";
import { custom, unavailable } from "./custom.js";
import { countDistinct } from "./distinct.js";
import { funnel } from "./funnel.js";
import { avg, count, max, min, sum } from "./numeric.js";
import { first, last, list, top } from "./ordered.js";
import { ratio } from "./ratio.js";

export interface Aggregate extends Aggregator {
  name: string;
  /** Changes when the definition does. Stored state is matched to its aggregate by this alone. */
  signature: string;
}

type Specs = Record<string, AggregateSpec>;

export function createAggregates(specs: Specs, path: string): Aggregate[] {
  function create(name: string, trail: string[]): Aggregate {
    const spec = specs[name]!;
    const label = `${path}.${name}`;
    const operands = ("ratio" in spec ? spec.ratio : []).map((operand) => {
      const numeric = Object.keys(specs).filter(
        (other) => isNumeric(specs[other]!) && ![...trail, name].includes(other),
      );
      if (numeric.includes(operand)) return create(operand, [...trail, name]);
      const choices = numeric.join(", ") || "there is none";
      throw new ConfigError(
        `${label}.ratio names ${quote(operand)}; expected a numeric aggregate, and no cycle: ${choices}.`,
      );
    });
    const aggregator = createAggregator(spec, label, operands);
    const passes = spec.where && conditionTest(spec.where, `${label}.where`);
    return {
      ...aggregator,
      name,
      signature: signatureOf(name, spec, operands),
      read: passes ? (event) => (passes(event) ? aggregator.read(event) : undefined) : aggregator.read,
    };
  }
  return Object.keys(specs).map((name) => create(name, []));
}

const isNumeric = (spec: AggregateSpec) => !("list" in spec || "top" in spec);

function createAggregator(spec: AggregateSpec, label: string, operands: Aggregate[]): Aggregator {
  if ("count" in spec) return count();
  if ("sum" in spec) return sum(spec.sum, label);
  if ("min" in spec) return min(spec.min, label);
  if ("max" in spec) return max(spec.max, label);
  if ("avg" in spec) return avg(spec.avg, label);
  if ("first" in spec) return first(spec.first, label);
  if ("last" in spec) return last(spec.last, label);
  if ("list" in spec) return list(spec.list, spec.limit, label);
  if ("top" in spec) return top(spec.top, spec.by, spec.fields, label);
  if ("countDistinct" in spec) return countDistinct(spec.countDistinct, label);
  if ("funnel" in spec) return funnel(spec.funnel, label);
  if ("ratio" in spec) return ratio(operands[0]!, operands[1]!);
  return typeof spec.init === "function" ? custom(spec, label) : unavailable();
}

function signatureOf(name: string, spec: AggregateSpec, operands: Aggregate[]): string {
  const describe = (_option: string, value: unknown) => {
    if (typeof value === "function") return spec.version === undefined ? String(value) : "function";
    const isOptions = typeof value === "object" && value !== null && !Array.isArray(value);
    return isOptions ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  };
  return digest(JSON.stringify([name, spec, operands.map((operand) => operand.signature)], describe), 8);
}
