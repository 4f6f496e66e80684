import { run, stream } from "lull-sessions";
import { simulate } from "lull-sessions/testing";
import { expect, it } from "vitest";
import { randomOf } from "../../support/random.js";
import { byId } from "../../support/rig.js";
import { END, pipelineOf, seconds } from "../../support/timeline.js";

const RULED = {
  type: "session",
  gap: "10s",
  maxDuration: "40s",
  startOn: { kind: 0 },
  endOn: { kind: 1 },
  passive: { kind: [2, 3] },
  splitOn: "campaign",
};

async function streamed(pipelines, events, delay = "0s") {
  const [results, rejects] = [[], []];
  for await (const { result, reject } of stream({ watermark: { type: "event", delay }, pipelines }, events))
    result ? results.push(result) : rejects.push(reject);
  return { results, rejects };
}

const by = (user, ts, more) => ({ user, ts, id: ts, ...more });

it("gives the ruled sessions that a stack gives, as does a whole run", async () => {
  const random = randomOf(5);
  const once = Array.from({ length: 400 }, (_, id) => ({
    id,
    user: random.pick(["ann", "bob", "eve"]),
    ts: 2 * id + random.int(0, 4),
    kind: random.int(0, 15),
    campaign: random.int(0, 9) === 0 ? random.pick(["x", "y"]) : "",
  }));
  const events = once.flatMap((event, at) => (at % 5 === 1 ? [event, once[at - 1]] : [event]));
  const pipelines = {
    p: pipelineOf({ id: "id", window: RULED, aggregates: { ids: { list: "id" } } }),
    q: { from: "p", window: { type: "tumbling", size: "1m" } },
  };
  const steps = [...events.map((event) => ({ event })), END];
  const onStack = (await simulate({ watermark: { type: "manual" }, pipelines }, steps)).results;
  const expected = byId(onStack.map(({ step, ...result }) => result));
  expect(new Set(onStack.map(({ endedBy }) => endedBy)).size).toBeGreaterThan(4);
  expect(byId((await run({ pipelines }, events)).results)).toEqual(expected);
  expect(byId((await streamed(pipelines, events, "10s")).results)).toEqual(expected);
});

it("prints a ruled session once the watermark has passed the event that ends it", async () => {
  const events = [by("a", 0), by("a", 2, { kind: 1 }), by("b", 3), by("b", 4)].values();
  const config = { watermark: { type: "event", delay: "0s" }, pipelines: { p: pipelineOf({ window: RULED }) } };
  expect((await stream(config, events).next()).value.result).toMatchObject({ key: "a", endedBy: "end" });
  expect([...events]).toEqual([by("b", 4)]);
});

it("remembers a key after its last session, for a straggler and for a repeat", async () => {
  const events = [by("a", 0), by("b", 11), by("a", 5), by("a", 0), by("b", 100)];
  const { results } = await streamed({ p: pipelineOf({ id: "id" }) }, events);
  const own = results.filter(({ key }) => key === "a");
  expect(own.map(({ start, count, continues }) => [seconds(start), count, continues])).toEqual([
    [0, 1, undefined],
    [5, 1, true],
  ]);
});

it("knows the repeat of a ruled session's last event, and that an earlier event is late", async () => {
  const logout = by("a", 2, { kind: 1 });
  const events = [by("a", 0), logout, by("b", 4), logout, by("a", 1)];
  const { results, rejects } = await streamed({ p: pipelineOf({ id: "id", window: RULED }) }, events);
  expect(results.filter(({ key }) => key === "a")).toMatchObject([{ count: 2 }]);
  expect(rejects).toMatchObject([{ reason: "late", event: { ts: 1 } }]);
});
