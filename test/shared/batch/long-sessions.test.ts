import { range } from "es-toolkit";
import { afterEach, expect, it, vi } from "vitest";
import { streamPlan } from "../../../shared/batch/file-plan.js";
import { Runner } from "../../../shared/batch/runner.js";
import { extendOutline } from "../../../shared/core/machine/outline.js";
import { compareFragments, walk } from "../../../shared/core/machine/walk.js";
import { randomOf } from "../../support/random.js";
import { pipelineOf } from "../../support/timeline.js";

vi.mock("../../../shared/core/machine/walk.js", { spy: true });
vi.mock("../../../shared/core/machine/outline.js", { spy: true });
const actual = await vi.importActual("../../../shared/core/machine/walk.js");
afterEach(() => vi.resetAllMocks());

/** What a stream prints, each with the number of events that it had read by then. */
function streamed(rules, events, delay = 0) {
  const printed = [];
  let read = 0;
  const print = (output) => printed.push({ read, ...output });
  const config = { pipelines: { p: pipelineOf({ window: { type: "session", ...rules } }) } };
  const runner = new Runner(streamPlan(config, delay), { result: print, reject: print }, Date.UTC(2020, 0));
  for (const event of events) {
    read++;
    runner.push({ user: "a", ...event });
  }
  Array.from(runner.finish());
  return { printed, counts: runner.counts };
}

const COUNT = 2000;
const inOrder = (ts) => ({ ts });

it.each([
  ["endOn", { endOn: { kind: "out" } }, inOrder],
  ["maxEvents", { maxEvents: 1e6 }, inOrder],
  ["splitOn", { splitOn: "tag" }, (ts) => ({ ts, tag: "x" })],
  ["stragglers", { maxDuration: "9d" }, (at) => ({ ts: (at * 737) % COUNT })],
  ["the newest first", { startOn: { kind: "in" } }, (at) => ({ ts: COUNT - at })],
  ["a passive event first", { passive: { ts: 0 } }, inOrder],
  ["passive events alone", { passive: { user: "a" } }, inOrder],
])("visits each event of a long session a few times, with %s", (_, rules, eventAt) => {
  let visits = 0;
  vi.mocked(walk).mockImplementation((limits, fragments) => {
    visits += fragments.length;
    return actual.walk(limits, fragments);
  });
  streamed({ gap: "30d", ...rules }, range(COUNT).map(eventAt));
  expect(visits).toBeGreaterThanOrEqual(COUNT);
  expect(visits).toBeLessThan(10 * COUNT);
});

it("does not sort all that waits for the watermark whenever a short session ends", () => {
  const events = range(COUNT).map((ts) => ({ ts, kind: ts % 10 }));
  const { counts } = streamed({ gap: "30d", endOn: { kind: 9 } }, events, (COUNT / 2) * 1000);
  expect(counts.results).toBe(COUNT / 10);
  expect(vi.mocked(compareFragments).mock.calls.length).toBeLessThan(20 * COUNT);
});

it("prints the same, at the same moments, as with a full walk after every event", () => {
  const cases = range(300).map((seed) => {
    const random = randomOf(seed);
    const maybe = (value) => (random.chance(0.4) ? value : undefined);
    const rules = {
      gap: "60s",
      gapField: "gap",
      cutEvery: maybe("100s"),
      maxDuration: maybe("70s"),
      maxEvents: maybe(random.int(5, 30)) ?? 1000,
      startOn: maybe({ kind: 0 }),
      endOn: maybe({ kind: 1 }),
      splitOn: maybe("tag"),
      passive: maybe({ kind: range(1, 20) }),
    };
    const [step, disorder, gap] = [random.pick([2, 0, -1]), random.pick([0, 10, 60]), random.pick([undefined, 4])];
    const events = range(80).map((at) => ({
      ts: 200 + at * step + random.int(0, disorder),
      kind: random.int(0, 40),
      tag: random.chance(0.1) ? random.pick(["x", "x", "y"]) : "",
      gap,
    }));
    return [rules, events, random.pick([0, 20_000])];
  });
  const outlined = cases.map((one) => streamed(...one));
  vi.mocked(extendOutline).mockReturnValue(undefined);
  for (const [seed, one] of cases.entries()) expect(outlined[seed], `seed ${seed}`).toEqual(streamed(...one));
});
