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

export function kindOf(spec: AggregateSpec): AggregateKind {
  for (const [option, kind] of Object.entries(AGGREGATE_KINDS)) if (option in spec) return kind;
  throw new Error(`No kind of aggregate has the options ${Object.keys(spec).join(", ")}.`);
}

export function createAggregates(specs: Record<string, AggregateSpec>, path: string): Aggregate[] {
  const named = Object.entries(specs);

  /** `users` are the ratios that have this aggregate as an operand, directly or not. */
  function create(name: string, spec: AggregateSpec, users: string[]): Aggregate {
    const kind = kindOf(spec);
    const label = `${path}.${name}`;
    const operands: Aggregate[] = [];
    const operand = (wanted: string) => {
      const numeric = new Map(named.filter(([other, its]) => !kindOf(its).isList && ![...users, name].includes(other)));
      const wantedSpec = numeric.get(wanted);
      if (!wantedSpec) {
        const choices = [...numeric.keys()].join(", ") || "there is none";
        const problem = `names ${quote(wanted)}; expected a numeric aggregate, and no cycle: ${choices}.`;
        throw ConfigError.at(`${label}.ratio`, "conflict", problem);
      }
      const created = create(wanted, wantedSpec, [...users, name]);
      operands.push(created);
      return created;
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
  return named.map(([name, spec]) => create(name, spec, []));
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
