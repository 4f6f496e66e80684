import { expect, it } from "vitest";
import { createAggregates } from "../../../../shared/core/aggregates/index.js";

const [list, top] = createAggregates({ a: { list: "page", limit: 3 }, b: { top: 2, by: "n", fields: ["n"] } }, "p");
const placed = (time) => ({ time, element: 0, arrival: { sentAt: 0, position: 0, tie: 0 } });

it("goes on with a list as format 1 stored it", () => {
  const stored = () => ({
    entries: [
      [[10, 0, 0, 0, 0], "a"],
      [[30, 0, 0, 0, 0], "c"],
    ],
    bytes: 6,
    cut: [40, 0, 0, 0, 0],
  });
  const adding = (state, page, time) => list.add(state, list.read({ page }), placed(time));
  expect([list.result(stored()), list.caveat(stored())]).toEqual([["a", "c"], "truncated"]);
  expect(list.result(adding(stored(), "b", 20))).toEqual(["a", "b", "c"]);
  expect(list.result(adding(stored(), "e", 50))).toEqual(["a", "c"]);
  expect(list.result(adding(list.emptyAfter(stored()), "e", 50))).toEqual([]);
  const fresh = () => adding(adding(list.init(), "b", 20), "e", 50);
  expect(list.result(list.merge(stored(), fresh()))).toEqual(["a", "b", "c"]);
  expect(list.result(list.merge(fresh(), stored()))).toEqual(["a", "b", "c"]);
});

it("goes on with a top as format 1 stored it", () => {
  const stored = { entries: [[[-5, 10, 0, 0, 0], { n: 5 }]], bytes: 7 };
  expect(top.result(top.add(stored, top.read({ n: 7 }), placed(20)))).toEqual([{ n: 7 }, { n: 5 }]);
});
