import { mapValues } from "es-toolkit";
import { expect, it } from "vitest";
import { END_OF_TIME, START_OF_TIME } from "../../../../shared/core/base/limits.js";
import { linksOf } from "../../../../shared/service/pipelines/links.js";

/** An id is a name and a lineage, as `p1`. The plan has the records of the ids in `deployed`. */
function linksAmong(records, deployed) {
  const pipelines = mapValues(records, (more, [name, lineage]) => ({ name, lineage, feeds: [], ...more }));
  return linksOf({ pipelines }, { pipelines: deployed.split(" ").map((id) => pipelines[id]) });
}

const feeding = { feeds: ["q"] };

it.each([
  ["its upstream alone", { p1: feeding, o1: feeding, q1: { from: "p" } }, "p1 o1 q1", ["p1>q1"]],
  ["both sides of a rename", { o1: feeding, p1: feeding, r1: {}, q1: { from: "p" } }, "p1 q1", ["o1>q1", "p1>q1"]],
  ["nothing once it is removed alone", { p1: feeding, q1: { from: "p" } }, "p1", []],
  ["the upstream that was removed with it", { o1: feeding, p1: feeding, q1: { from: "p" }, r1: {} }, "r1", ["p1>q1"]],
  [
    "that one beside a new chain",
    { p1: feeding, q1: { from: "p" }, r1: {}, s1: { from: "r" } },
    "r1 s1",
    ["p1>q1", "r1>s1"],
  ],
  ["that one if its name now reads the input", { p1: feeding, q1: { from: "p" }, q2: {} }, "q2", ["p1>q1"]],
  ["nothing once it is redefined", { p1: feeding, q1: { from: "p" }, q2: { from: "p" } }, "q2", ["p1>q2"]],
])("has a chain fed by %s", (_, records, deployed, links) => {
  expect(linksAmong(records, deployed).map(({ upstreamId, chainId }) => `${upstreamId}>${chainId}`)).toEqual(links);
});

const former = (id) => ({ id, from: 1, until: 50, leftAt: 7 });
const switched = { from: "p", followsFrom: 50, formerUpstreams: [former("o1"), former("gone")] };

it("gives each upstream of a chain that was pointed elsewhere its own stretch of time", () => {
  expect(linksAmong({ o1: feeding, n1: feeding, p1: feeding, q1: switched }, "p1 q1")).toEqual([
    { upstreamId: "n1", chainId: "q1", from: 50, until: END_OF_TIME },
    { upstreamId: "p1", chainId: "q1", from: 50, until: END_OF_TIME },
    { upstreamId: "o1", chainId: "q1", from: 1, until: 50, leftAt: 7 },
    { upstreamId: "gone", chainId: "q1", from: 1, until: 50, leftAt: 7 },
  ]);
  expect(linksAmong({ o1: {}, p1: feeding, q1: switched }, "o1 p1")).toEqual([]);
});

it("gives an upstream two stretches once its chain is pointed back at it", () => {
  const back = { from: "o", followsFrom: 80, formerUpstreams: [former("o1")] };
  expect(linksAmong({ o1: feeding, q1: back }, "o1 q1").map(({ from }) => from)).toEqual([80, 1]);
});

it("feeds a chain nothing from before its upstream took it over", () => {
  const records = { p1: { takeovers: { q1: 30 } }, q1: { from: "p" }, r1: { from: "p" } };
  expect(linksAmong(records, "p1 q1 r1").map(({ from }) => from)).toEqual([30, START_OF_TIME]);
});
