import fc from "fast-check";
import { expect, it } from "vitest";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { randomOf } from "../../../support/random.js";
import { holds } from "../../../support/seeded.js";
import { pipelineOf } from "../../../support/timeline.js";

const SPECS = {
  count: { count: true },
  sum: { sum: "n" },
  min: { min: "n" },
  max: { max: "n" },
  avg: { avg: "n" },
  first: { first: "n" },
  last: { last: "n" },
  list: { list: "n", limit: 5 },
  heavyList: { list: ({ weight }) => "x".repeat(weight * 100_000) },
  distinct: { countDistinct: "kind" },
  estimated: { countDistinct: "many[]" },
  kinds: { distinct: "kind", limit: 2 },
  heavyKinds: { distinct: ({ weight, kind }) => (weight === 4 ? kind.repeat(400_000) : weight) },
  manyKinds: { distinct: "some[]", limit: 50 },
  median: { percentile: "n", at: 50 },
  roundedMedian: { percentile: "some[]", at: 50 },
  ratio: { ratio: ["sum", "distinct"] },
  funnel: { funnel: [{ kind: "a" }, { kind: ["a", "b"] }, { kind: "c" }, { kind: "a" }] },
  top: { top: 3, by: "weight", fields: ["n"] },
  own: {
    init: () => 0,
    add: (bits, { weight }) => bits | (1 << weight),
    merge: (a, b) => a | b,
    result: (bits) => bits,
  },
};
const { aggregates } = createPlan({ pipelines: { p: pipelineOf({ aggregates: SPECS }) } }).pipelines[0];

const events = fc.array(
  fc.record({
    time: fc.nat(6),
    n: fc.oneof(fc.integer(), fc.double({ min: -1e12, max: 1e12, noNaN: true }), fc.constant(null)),
    kind: fc.constantFrom("a", "b", "c"),
    weight: fc.nat(4),
    some: fc.array(fc.integer({ min: -999, max: 9999 }), { minLength: 20, maxLength: 40 }),
    many: fc.nat(30).map((block) => Array.from({ length: 300 }, (_, at) => block * 200 + at)),
  }),
  { maxLength: 16, size: "max" },
);

it.each(aggregates)("$name gives what one pass gives, in any split and order of merging", (aggregate) => {
  const stored = (state) => JSON.parse(JSON.stringify(state));
  const fold = (placed) =>
    placed.reduce(
      (state, one) => (one.input === undefined ? state : aggregate.add(state, one.input, one)),
      aggregate.init(),
    );
  const outcome = (state) => JSON.stringify([aggregate.result(state), aggregate.caveat?.(state)]);

  holds(
    fc.property(events, fc.nat(), (list, seed) => {
      const random = randomOf(seed);
      const placed = list.map((event, position) => ({
        time: event.time,
        element: 0,
        arrival: { sentAt: 0, position, tie: 0 },
        input: aggregate.read(event),
      }));
      const unsplit = random.shuffled(placed);
      const states = [aggregate.init()];
      while (unsplit.length > 0) states.push(fold(unsplit.splice(0, random.int(1, 5))));
      const takeAny = () => stored(states.splice(random.int(0, states.length - 1), 1)[0]);
      while (states.length > 1) states.push(aggregate.merge(takeAny(), takeAny()));
      expect(outcome(states[0])).toBe(outcome(fold(placed)));
    }),
    40,
  );
});
