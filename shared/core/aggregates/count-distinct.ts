import { bisect } from "../base/collections.js";
import { numericDigest } from "../base/hash.js";
import { field } from "../events/field-options.js";
import type { Field } from "../events/field-types.js";
import { asText } from "../events/json.js";
import { type Aggregator, presentValues } from "./aggregator.js";
import { type AggregateTypes, aggregateKind } from "./kind.js";

const EXACT_LIMIT = 2000;

// HyperLogLog over 52-bit hashes. The standard error is 1.04 / sqrt(REGISTERS), or 1.6%.
const REGISTERS = 4096;
const RANK_BITS = 40;

type Distinct = { hashes: number[] } | { registers: number[] };

function raise(registers: number[], at: number, rank: number): void {
  registers[at] = Math.max(registers[at] ?? 0, rank);
}

function addHash(state: Distinct, hash: number): Distinct {
  if ("registers" in state) {
    const rest = Math.floor(hash / REGISTERS);
    const rank = RANK_BITS + 1 - (rest === 0 ? 0 : rest.toString(2).length);
    raise(state.registers, hash % REGISTERS, rank);
    return state;
  }
  const at = bisect(state.hashes, (other) => other >= hash);
  if (state.hashes[at] !== hash) state.hashes.splice(at, 0, hash);
  if (state.hashes.length <= EXACT_LIMIT) return state;
  return state.hashes.reduce(addHash, { registers: new Array(REGISTERS).fill(0) });
}

function merge(a: Distinct, b: Distinct): Distinct {
  if ("hashes" in b) return b.hashes.reduce(addHash, a);
  if ("hashes" in a) return a.hashes.reduce(addHash, { registers: [...b.registers] });
  for (const [at, rank] of b.registers.entries()) raise(a.registers, at, rank);
  return a;
}

/** Ertl's estimator, which has no bias where the classic one hands over from linear counting. */
function estimate(registers: number[]): number {
  let empty = 0;
  let weight = 0;
  for (const rank of registers) {
    if (rank === 0) empty++;
    else weight += 2 ** -rank;
  }
  let power = empty / REGISTERS;
  let correction = power;
  for (let factor = 1; power > 1e-18; factor *= 2) {
    power *= power;
    correction += power * factor;
  }
  return Math.round(REGISTERS ** 2 / (2 * Math.LN2) / (weight + REGISTERS * correction));
}

const distinctCounter = (field: Field, label: string): Aggregator<Distinct, number[]> => ({
  read: presentValues(field, label, (value) => numericDigest(asText(value))),
  init: () => ({ hashes: [] }),
  add: (state, hashes) => hashes.reduce(addHash, state),
  merge,
  result: (state) => ("hashes" in state ? state.hashes.length : Math.max(EXACT_LIMIT + 1, estimate(state.registers))),
  caveat: (state) => ("hashes" in state ? undefined : "approximate"),
});

interface CountDistinctOptions<Event> {
  /** How many different values a field has: exact to 2,000, and within about 2% past that. */
  readonly countDistinct: Field<Event>;
}

interface CountDistinctTypes extends AggregateTypes {
  options: CountDistinctOptions<this["event"]>;
  value: number;
}

export const countDistinct = aggregateKind<CountDistinctTypes>()({
  schema: { countDistinct: field },
  reads: { countDistinct: "value" },
  valueType: "integer",
  create: (spec, { label }) => distinctCounter(spec.countDistinct, label),
});
