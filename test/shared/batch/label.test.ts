import { label, run } from "lull-sessions";
import { expect, it } from "vitest";
import { randomOf } from "../../support/random.js";
import { pipelineOf } from "../../support/timeline.js";

const configOf = (options) => ({ pipelines: { p: pipelineOf(options) } });
const at = (...times) => times.map((ts) => ({ user: "a", ts }));

async function labelled(config, events, options) {
  const all = [];
  for await (const event of label(config, events, options)) all.push(event);
  return all;
}

/** Each event's session and place in it, as `2.1`. */
const placesOf = async (options, events) =>
  (await labelled(configOf(options), events)).map((one) => one.sessionId && `${one.sessionIndex}.${one.eventIndex}`);

it("numbers sessions and events by time, equal times by arrival, and keeps the input's order", async () => {
  expect(await placesOf({}, [...at(100, 5, 0, 5), { user: "b", ts: 7 }])).toEqual(["2.1", "1.2", "1.1", "1.3", "1.1"]);
});

it("gives nulls to an event that is filtered, repeated or rejected, and drops what is no event", async () => {
  const event = { user: "a", ts: 1, id: 1, ok: true };
  const events = [{ ...event, ok: false }, "text", event, event, { ...event, user: "" }, { ...event, id: 2 }];
  const reasons = [];
  const all = await labelled(configOf({ id: "id", where: { ok: true } }), events, {
    onReject: ({ reason }) => reasons.push(reason),
  });
  expect(all.map(({ eventIndex }) => eventIndex)).toEqual([null, 1, null, null, 2]);
  expect(all[0]).toEqual({ ...events[0], sessionId: null, sessionIndex: null, eventIndex: null });
  expect(reasons).toEqual(["bad_json", "no_key"]);
});

it("labels the elements of each", async () => {
  const events = [
    { user: "a", rows: [{ ts: 50 }, { ts: "soon" }, { ts: 0 }] },
    { rows: [] },
    { rows: 5 },
    { rows: at(1) },
  ];
  expect(await placesOf({ each: "rows" }, events)).toEqual(["2.1", null, "1.1", null, null, "1.2"]);
});

it("tells known sessions apart when one lies inside another", async () => {
  const intervals = [
    { id: "inner", start: 10, end: 20 },
    { id: "outer", start: 0, end: 30 },
  ];
  const all = await labelled(configOf({ window: { type: "intervals", intervals } }), at(25, 15, 5, 40));
  expect(all.map(({ interval, sessionIndex, eventIndex }) => [interval, sessionIndex, eventIndex])).toEqual([
    ["outer", 1, 2],
    ["inner", 2, 1],
    ["outer", 1, 1],
    [null, null, null],
  ]);
});

it("gives nulls to the events of a session that could not be finished", async () => {
  const result = (count) => (count === 2 ? JSON.parse("?") : count);
  const aggregates = { own: { init: () => 0, add: (count) => count + 1, merge: (a, b) => a + b, result } };
  expect(await placesOf({ aggregates }, at(0, 1, 100))).toEqual([null, null, "1.1"]);
  const window = { type: "session", gap: "10s", maxEvents: 2 };
  expect(await placesOf({ aggregates, window }, at(0, 0, 0))).toEqual([null, null, "1.1"]);
});

it("keeps a field that is named like a label", async () => {
  const [event] = await labelled(configOf({}), [{ user: "a", ts: 0, sessionId: "x", original_sessionId: "y" }]);
  expect(event).toMatchObject({ original_original_sessionId: "x", original_sessionId: "y", sessionIndex: 1 });
});

it.each([
  { type: "session", gap: "3s" },
  { type: "session", gap: "3s", touching: "split", cutEvery: "10s" },
  { type: "tumbling", size: "7s" },
  { type: "session", gap: "2s", startOn: { kind: 0 }, endOn: { kind: [1, 2] }, passive: { kind: [2, 3, 4] } },
  { type: "session", gap: "3s", maxDuration: "5s", maxEvents: 4, splitOn: "kind" },
])("agrees with the lists in the results, through the temporary file: %j", async (window) => {
  const random = randomOf(3);
  const events = Array.from({ length: 3000 }, (_, n) => ({
    n,
    user: random.pick(["ann", "zoë", "😀"]),
    ts: random.int(0, 1000),
    kind: random.int(0, 7),
  }));
  const config = configOf({ window, aggregates: { all: { list: "n" } } });
  const expected = events.map((event) => ({ ...event, sessionId: null, sessionIndex: null, eventIndex: null }));
  const sessions = new Map();
  for (const { id, key, values } of (await run(config, events)).results) {
    sessions.set(key, (sessions.get(key) ?? 0) + 1);
    for (const [place, n] of values.all.entries())
      Object.assign(expected[n], { sessionId: id, sessionIndex: sessions.get(key), eventIndex: place + 1 });
  }
  expect(await labelled(config, events.values())).toEqual(expected);
});

it("needs one pipeline that gives an event one window", async () => {
  const pipelines = {
    short: pipelineOf({}),
    long: pipelineOf({ window: { type: "session", gap: "1h" } }),
    sliding: pipelineOf({ window: { type: "sliding", size: "2s", every: "1s" } }),
    days: { from: "long", window: { type: "tumbling", size: "1d" } },
  };
  const using = (pipeline) => labelled({ pipelines }, at(0, 100), { pipeline });
  expect(await using("long")).toMatchObject([{ eventIndex: 1 }, { eventIndex: 2 }]);
  await expect(using(undefined)).rejects.toThrow("choose one with the option pipeline: short, long, sliding.");
  await expect(using("days")).rejects.toThrow('is "days"; expected a pipeline that reads the events');
  await expect(using("sliding")).rejects.toThrow("an event is in several");
});
