import { ConfigError, quote } from "../base/errors.js";
import { digest } from "../base/hash.js";
import { conditionTest } from "../events/condition.js";
import { type FieldUse, fieldsNamedBy } from "../events/field-options.js";
import type { Condition } from "../events/field-types.js";
import type { Aggregator } from "./aggregator.js";
import type { AggregateKind } from "./kind.js";
import * as kinds from "./kinds.js";

/** By the option that picks each. */
export const AGGREGATE_KINDS: Record<string, AggregateKind> = { ...kinds };

/** An aggregate's options, as checked. */
export interface AggregateSpec {
  where?: Condition;
  version?: string | number;
  [option: string]: unknown;
}

export interface Aggregate extends Aggregator {
  name: string;
  /** Changes when the definition does. Stored state is matched to its aggregate by this alone. */
  signature: string;
  fields: FieldUse[];
}

const kindOf = (spec: AggregateSpec) => Object.entries(AGGREGATE_KINDS).find(([option]) => option in spec)![1];

export function createAggregates(specs: Record<string, AggregateSpec>, path: string): Aggregate[] {
  function create(name: string, trail: string[]): Aggregate {
    const spec = specs[name]!;
    const kind = kindOf(spec);
    const label = `${path}.${name}`;
    const operands: Aggregate[] = [];
    const operand = (wanted: string) => {
      const numeric = Object.keys(specs).filter(
        (other) => !kindOf(specs[other]!).isList && ![...trail, name].includes(other),
      );
      if (!numeric.includes(wanted)) {
        const choices = numeric.join(", ") || "there is none";
        const problem = `names ${quote(wanted)}; expected a numeric aggregate, and no cycle: ${choices}.`;
        throw ConfigError.at(`${label}.ratio`, "conflict", problem);
      }
      operands.push(create(wanted, [...trail, name]));
      return operands.at(-1)!;
    };
    const aggregator = kind.create(spec, { label, operand });
    const passes = spec.where && conditionTest(spec.where, `${label}.where`);
    return {
      ...aggregator,
      name,
      signature: signatureOf(name, spec, operands),
      fields: fieldsNamedBy(spec, { ...kind.reads, where: "condition" }),
      read: passes ? (event) => (passes(event) ? aggregator.read(event) : undefined) : aggregator.read,
    };
  }
  return Object.keys(specs).map((name) => create(name, []));
}

/** A function's text is left out, since a bundler may rewrite it. `version` says when its meaning has changed. */
function signatureOf(name: string, spec: AggregateSpec, operands: Aggregate[]): string {
  const describe = (_option: string, value: unknown) => {
    if (typeof value === "function") return "function";
    const isOptions = typeof value === "object" && value !== null && !Array.isArray(value);
    return isOptions ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  };
  return digest(JSON.stringify([name, spec, operands.map((operand) => operand.signature)], describe), 8);
}
