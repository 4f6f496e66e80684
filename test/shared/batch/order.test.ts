import { run } from "lull-sessions";
import { expect, it } from "vitest";
import { WINDOWS_PER_PAGE } from "../../../shared/batch/window-pages.js";
import { randomOf } from "../../support/random.js";
import { pipelineOf, seconds } from "../../support/timeline.js";

const random = randomOf(11);
const shuffled = (items) =>
  items
    .map((item) => [random.int(0, 1e9), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);

const times = Array.from({ length: 3000 }, () => random.int(0, 30_000)).sort((a, b) => a - b);
const EVENTS = times.map((ts, at) => ({ user: "a", ts, kind: at % 2, gap: at % 300 === 0 ? 400 : 10 }));
const resultsOf = async (window, events) => (await run({ pipelines: { p: pipelineOf({ window }) } }, events)).results;

it.each([
  { type: "session", gap: "10s" },
  { type: "session", gap: "10s", touching: "split", cutEvery: "1m" },
  { type: "session", gap: "10s", gapField: "gap" },
  { type: "session", gap: "10s", maxDuration: "25s" },
  { type: "tumbling", size: "10s" },
  { type: "sliding", size: "1m", every: "10s" },
  { type: "pair", start: { kind: 0 }, stop: { kind: 1 } },
])("gives a key with many windows the same results in any order: %j", async (window) => {
  const inOrder = await resultsOf(window, EVENTS);
  expect(inOrder.length).toBeGreaterThan(2 * WINDOWS_PER_PAGE);
  expect(await resultsOf(window, EVENTS.toReversed())).toEqual(inOrder);
  expect(await resultsOf(window, shuffled(EVENTS))).toEqual(inOrder);
});

it("lets one event bridge the sessions of many pages", async () => {
  const apart = Array.from({ length: 2000 }, (_, at) => ({ user: "a", ts: 100 * at }));
  const bridge = { user: "a", ts: 150, gap: 199_700 };
  const results = await resultsOf({ type: "session", gap: "10s", gapField: "gap" }, [...shuffled(apart), bridge]);
  expect(results.map(({ first, count }) => [seconds(first), count])).toEqual([
    [0, 1],
    [100, 1],
    [150, 1998],
    [199_900, 1],
  ]);
});
