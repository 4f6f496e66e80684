import { label, run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { manual, Rig } from "../../../support/rig.js";
import { END, event, pipelineOf, play, SESSIONS } from "../../../support/timeline.js";

const configOf = (options) => ({ pipelines: { p: pipelineOf(options) } });

/** The results of a file, once they are found to be those of the service too. */
async function resultsOf(options, steps) {
  const { results } = await run(
    configOf(options),
    steps.map(({ event }) => event),
  );
  expect((await play(options, [...steps, END])).results).toMatchObject(results);
  return results;
}

describe("orderBy", () => {
  const steps = [
    event(1, { n: 10, v: "d" }),
    event(1, { n: "9", v: "c" }),
    event(1, { v: "b" }),
    event(0, { n: 11, v: "a" }),
  ];

  it("orders the events of one millisecond for every aggregate, a blank as 0", async () => {
    const aggregates = {
      list: { list: "v" },
      distinct: { distinct: "v" },
      last: { last: "v" },
      funnel: { funnel: [{ v: "b" }, { v: "c" }, { v: "d" }] },
    };
    const [{ values }] = await resultsOf({ orderBy: "n", aggregates }, steps);
    expect(values).toEqual({ list: [..."abcd"], distinct: [..."abcd"], last: "d", funnel: 3 });
  });

  it("orders them for the session rules, and for labels", async () => {
    const options = { orderBy: "n", window: { ...SESSIONS, endOn: { v: "c" } }, aggregates: { v: { list: "v" } } };
    expect((await resultsOf(options, steps)).map(({ values }) => values.v.join(""))).toEqual(["abc", "d"]);
    const places = [];
    for await (const one of label(
      configOf(options),
      steps.map(({ event }) => event),
    ))
      places.push(`${one.sessionIndex}.${one.eventIndex}`);
    expect(places).toEqual(["2.1", "1.3", "1.2", "1.1"]);
  });

  it.each(["first", [1, 2]])("rejects an event whose order is %j", async (n) => {
    expect((await play({ orderBy: "n" }, [event(0, { n })])).reasons).toEqual(["bad_value"]);
  });
});

it("takes the very first and last event's value with keepBlank, even if it has none", async () => {
  const aggregates = {
    first: { first: "v", keepBlank: true },
    last: { last: "v", keepBlank: true },
    any: { first: "v" },
  };
  const [{ values }] = await resultsOf({ aggregates }, [event(1, { v: "x" }), event(0, { v: "" }), event(2, { v: 0 })]);
  expect(values).toEqual({ first: null, last: 0, any: "x" });
});

it.each([
  [undefined, [4]],
  [true, [1, 3]],
])(
  "with splitFromBlank %s, a session's first campaign leaves sessions of %j events",
  async (splitFromBlank, counts) => {
    const steps = [event(0), event(2), event(1, { campaign: "xmas" }), event(3, { campaign: "xmas" })];
    const results = await resultsOf({ window: { ...SESSIONS, splitOn: "campaign", splitFromBlank } }, steps);
    expect(results.map(({ count }) => count)).toEqual(counts);
  },
);

it("skips a retry that was stamped anew only with duplicatesBy id, and only within its key", async () => {
  const events = [event(5, { id: 1 }), event(3, { id: 1 }), event(5, { id: 1, user: "b" })].map(({ event }) => event);
  const firstsOf = async (duplicatesBy) =>
    (await run(configOf({ id: "id", duplicatesBy }), events)).results.map(({ first, count }) => [
      Date.parse(first),
      count,
    ]);
  expect(await firstsOf("id")).toEqual([
    [5000, 1],
    [5000, 1],
  ]);
  expect(await firstsOf("id-and-time")).toEqual([
    [3000, 2],
    [5000, 1],
  ]);
});

it("knows a retry by its id on a stack, and a message that comes again after a deploy has changed duplicatesBy", async () => {
  const rig = new Rig(manual({ id: "id" }));
  const send = (...pairs) => rig.ingest(pairs.map(([id, ts]) => ({ user: "a", id, ts })));
  await send([1, 0]);
  rig.deploy(manual({ id: "id", duplicatesBy: "id" }));
  await send([1, 0], [2, 1]);
  await send([2, 4]);
  rig.deploy(manual({ id: "id" }));
  await send([2, 1]);
  expect(await rig.closeAt()).toMatchObject([{ count: 2, durationMs: 1000 }]);
});
