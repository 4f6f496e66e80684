import * as v from "valibot";
import { bisect } from "../base/collections.js";
import { listOf } from "../base/options.js";
import { condition, conditionTest } from "../events/condition.js";
import type { Condition } from "../events/field-types.js";
import type { Aggregator } from "./aggregator.js";
import { type AggregateTypes, aggregateKind } from "./kind.js";
import { compareRanks, type Rank, rankOf } from "./rank.js";

/**
 * A straggler can make any event of a middle step the one that counts, so no bounded state is always exact.
 * A middle step keeps this many events from each end; past that the result is a lower bound.
 */
const KEPT_PER_END = 1000;

interface Funnel {
  /** Per step, the events that could count for it, in order. */
  steps: Rank[][];
  thinned?: true;
}

function stepCounter(conditions: Condition[], label: string): Aggregator<Funnel, number[]> {
  const tests = conditions.map((step) => conditionTest(step, label));

  function insert(state: Funnel, step: number, rank: Rank) {
    const ranks = state.steps[step] ?? [];
    state.steps[step] = ranks;
    ranks.splice(
      bisect(ranks, (other) => compareRanks(other, rank) > 0),
      0,
      rank,
    );
    // Of the first step only the earliest event matters, and of the last only the latest.
    if (step === 0) ranks.length = 1;
    else if (step === tests.length - 1) ranks.splice(0, ranks.length - 1);
    else if (ranks.length > 2 * KEPT_PER_END) {
      ranks.splice(KEPT_PER_END, 1);
      state.thinned = true;
    }
  }

  function reached({ steps }: Funnel): number {
    let previous: Rank = [-Infinity];
    for (const [step, ranks] of steps.entries()) {
      const next = ranks.find((rank) => compareRanks(previous, rank) < 0);
      if (!next) return step;
      previous = next;
    }
    return steps.length;
  }

  return {
    read(event) {
      const matched = tests.flatMap((test, step) => (test(event) ? [step] : []));
      return matched.length > 0 ? matched : undefined;
    },
    init: () => ({ steps: tests.map(() => []) }),
    add(state, matched, placed) {
      for (const step of matched) insert(state, step, rankOf(placed));
      return state;
    },
    merge(a, b) {
      for (const [step, ranks] of b.steps.entries()) for (const rank of ranks) insert(a, step, rank);
      if (b.thinned) a.thinned = true;
      return a;
    },
    result: reached,
    caveat: (state) => (state.thinned && reached(state) < tests.length ? "approximate" : undefined),
  };
}

interface FunnelOptions<Event> {
  /** Counts how many of these steps were reached in order, by event time. */
  readonly funnel: readonly Condition<Event>[];
}

interface FunnelTypes extends AggregateTypes {
  options: FunnelOptions<this["event"]>;
  value: number;
}

export const funnel = aggregateKind<FunnelTypes>()({
  schema: { funnel: v.pipe(listOf(condition), v.maxLength(32, "at most 32 steps")) },
  reads: { funnel: "condition" },
  valueType: "integer",
  create: (spec, { label }) => stepCounter(spec.funnel, label),
});
