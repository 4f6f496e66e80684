import * as v from "valibot";
import { name } from "../base/options.js";
import type { Aggregator } from "./aggregator.js";
import { type AggregateTypes, aggregateKind } from "./kind.js";

type Both = [unknown, unknown];

/** Keeps its own state of both operands, so that it can have a `where` of its own. */
function quotient(above: Aggregator, below: Aggregator): Aggregator<Both, Both> {
  const fallible = above.fallible || below.fallible;
  const own = (state: Both) => (fallible ? structuredClone(state) : state);
  const each = (make: (operand: Aggregator, side: 0 | 1) => unknown): Both => [make(above, 0), make(below, 1)];
  return {
    fallible,
    read: (event) => each((operand) => operand.read(event)),
    init: () => each((operand) => operand.init()),
    add(shared, inputs, placed) {
      const state = own(shared);
      return each((operand, side) =>
        inputs[side] === undefined ? state[side] : operand.add(state[side], inputs[side], placed),
      );
    },
    merge(shared, other) {
      const state = own(shared);
      return each((operand, side) => operand.merge(state[side], other[side]));
    },
    result(state) {
      const [a, b] = each((operand, side) => operand.result(state[side]));
      return typeof a === "number" && typeof b === "number" && b !== 0 ? a / b + 0 : null;
    },
    caveat: (state) => above.caveat?.(state[0]) ?? below.caveat?.(state[1]),
  };
}

interface RatioOptions {
  /** The names of two other aggregates: the first over the second, or null when the second is 0. */
  readonly ratio: readonly [string, string];
}

interface RatioTypes extends AggregateTypes {
  options: RatioOptions;
  value: number | null;
}

export const ratio = aggregateKind<RatioTypes>()({
  schema: { ratio: v.strictTuple([name, name], "the names of two aggregates") },
  valueType: "number",
  create: ({ ratio: [above, below] }, { operand }) => quotient(operand(above), operand(below)),
});
