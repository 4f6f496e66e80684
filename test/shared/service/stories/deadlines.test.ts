import { range, sumBy } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { RECOVERY_TIME } from "../../../../shared/service/settings/durations.js";
import { Deployed, eventsIn, sessionsOf, totalsOf, usersOf } from "../../../support/deployed.js";
import { NOW } from "../../../support/rig.js";

const own = (calls) => ({
  own: { init: () => 0, add: (n) => n + 1, merge: (a, b) => a + b, result: (n) => n, ...calls },
});

it.each([
  ["from the start", false],
  ["after it was quick", true],
])("closes 2,500 keys into a chain when a write takes 100 ms %s, and sends each result once", async (_, wasQuick) => {
  const stack = new Deployed({ pipelines: { p: sessionsOf(), q: { ...totalsOf("p"), key: "key" } } });
  if (wasQuick) {
    await stack.send(usersOf(20));
    await stack.go(10 * MINUTE);
    stack.sent.results.length = 0;
  }
  await stack.send(usersOf(2500));
  await stack.go(MINUTE);
  stack.msPerWrite = 100;
  await stack.go(30 * MINUTE);
  expect([stack.sent.results.length, eventsIn(stack.resultsOf("q")), stack.told.killed]).toEqual([5000, 2500, 0]);
  expect(stack.told.outOfTime).toBeGreaterThan(0);
  expect(stack.told.overdue.filter(({ ms, cause }) => cause === "windows" && ms > MINUTE)).not.toEqual([]);
  expect([stack.told.failures, stack.told.overdue.at(-1).ms]).toEqual([[], 0]);
});

describe("10,000 events in one batch", () => {
  /** `pipelineWith` is given a function that takes 4 ms. */
  async function countedBy(pipelineWith, body) {
    const slowly = (value) => {
      stack.host.clock += 4;
      return value;
    };
    const stack = new Deployed({ pipelines: { p: sessionsOf(pipelineWith(slowly)) } });
    const events = range(10_000).map((n) => ({ user: `u${n % 50}`, ts: NOW }));
    if (body === "one message") await stack.backend.queues.input.send([{ body: JSON.stringify(events) }]);
    else await stack.producer.send(events);
    await stack.go(RECOVERY_TIME);
    expect([stack.told.outOfTime > 0, stack.told.killed, stack.sent.rejects]).toEqual([true, 0, []]);
    return stack.resultsOf("p").reduce((sum, { count }) => sum + count, 0);
  }

  it.each(["one message", "many"])("are counted, in %s, when the key's function takes 4 ms", async (body) => {
    expect(await countedBy((slowly) => ({ key: ({ user }) => slowly(user) }), body)).toBe(10_000);
  });

  it("are counted for one key when an aggregate's function takes 4 ms", async () => {
    const pipelineWith = (slowly) => ({ key: undefined, aggregates: own({ add: (n) => slowly(n + 1) }) });
    expect(await countedBy(pipelineWith, "one message")).toBe(10_000);
  });
});

it.each([
  ["80 ms for every key", () => 80],
  ["35 s for one key", (user) => (user === "u7" ? 35 * SECOND : 0)],
])("sends 400 results when a result's function takes %s", async (_, timeOf) => {
  const result = (user) => {
    stack.host.clock += timeOf(user);
    return user;
  };
  const aggregates = own({ init: () => "", add: (_, { user }) => user, merge: (a, b) => a || b, result });
  const stack = new Deployed({ pipelines: { p: sessionsOf({ aggregates }) } });
  await stack.send(usersOf(400));
  await stack.go(8 * MINUTE);
  expect(stack.sent.results).toHaveLength(400);
});

describe("400 windows of one key that close together", () => {
  const tumbling = { type: "tumbling", size: "1s" };
  const plain = { type: "session", gap: "500ms" };
  const ruled = { type: "session", gap: "10s", endOn: { role: 1 } };
  const pair = { type: "pair", start: { role: 0 }, stop: { role: 1 } };

  /** All the windows stay in the head, so that no limit on pages cuts the step short. */
  const ROOMY = { sizes: { ids: 560, values: 2048, coldWindows: 300_000, page: 300_000 } };

  /** `pipelinesWith` is given a function that takes 200 ms. */
  async function loaded(pipelinesWith, settings) {
    const slowly = (value) => {
      stack.host.clock += 200;
      return value;
    };
    const stack = new Deployed({ pipelines: pipelinesWith(slowly) }, settings);
    await stack.send(range(800).map((n) => ({ user: "a", role: n % 2, ts: NOW - HOUR + (n >> 1) * SECOND })));
    await stack.skip(0);
    return stack;
  }

  async function expectAllOut(stack) {
    await stack.go(RECOVERY_TIME);
    const results = stack.sent.results.filter(({ pipeline }) => pipeline === "p");
    expect([results.length, sumBy(results, ({ count }) => count)]).toEqual([400, 800]);
    expect([stack.told.killed, stack.sent.rejects]).toEqual([0, []]);
  }

  it.each([
    ["tumbling", { window: tumbling }],
    ["sessions with a history", { window: plain, history: { for: "1d" }, allowedLateness: "1d" }],
    ["ruled sessions", { window: ruled }],
    ["corrected sessions", { window: ruled, allowedLateness: "1d", late: { count: 1 } }],
    ["pairs", { window: pair }],
  ])("all come out though a result's function takes 200 ms: %s", async (_, options) => {
    const stack = await loaded((result) => ({ p: sessionsOf({ ...options, aggregates: own({ result }) }) }), ROOMY);
    await expectAllOut(stack);
  });

  it("are all sealed before an event is judged that comes ahead of their sweep", async () => {
    const stack = await loaded((result) => ({ p: sessionsOf({ window: plain, aggregates: own({ result }) }) }), ROOMY);
    stack.refuses.table = ({ pk }) => pk.startsWith('["p#');
    await stack.go(3 * MINUTE);
    stack.refuses = {};
    await stack.send([{ user: "a", ts: NOW - HOUR + 399 * SECOND }]);
    stack.isSweeping = false;
    await stack.go(3 * MINUTE);
    expect(stack.sent.rejects.splice(0)).toMatchObject([{ reason: "late" }]);
    await expectAllOut(stack);
  });

  it("all reach a chain whose key's function takes 200 ms", async () => {
    const stack = await loaded((slowly) => ({
      p: sessionsOf({ window: tumbling }),
      q: { ...totalsOf("p"), key: () => slowly("all") },
    }));
    await expectAllOut(stack);
    expect(eventsIn(stack.resultsOf("q"))).toBe(800);
  });
});

describe("a function that never returns", () => {
  const hangingOn = (value, otherwise) => {
    while (value === "u1");
    return otherwise;
  };

  it.each([
    ["key", { key: ({ user }) => hangingOn(user, user) }],
    ["aggregates.own.add", { aggregates: own({ add: (n, { user }) => hangingOn(user, n + 1) }) }],
    [
      "aggregates.own.result",
      { aggregates: own({ add: (_, { user }) => user, merge: (_, b) => b, result: hangingOn }) },
    ],
  ])("at %s is stopped, and costs only its own event", async (path, options) => {
    const stack = new Deployed({ pipelines: { p: sessionsOf(options) } }, { userFunctionLimit: 400 });
    await stack.send(usersOf(3));
    await stack.go(5 * MINUTE);
    expect(stack.resultsOf("p").map(({ key }) => key)).toEqual(["u0", "u2"]);
    const detail = expect.stringContaining(`pipelines.p.${path} threw: it was stopped after running for 400ms`);
    expect(stack.sent.rejects).toMatchObject([{ reason: "bad_value", detail }]);
  });

  it("gets less time for a minute once it has been stopped, and keeps its own errors", async () => {
    const key = ({ user }) => hangingOn(user, user).toString();
    const stack = new Deployed({ pipelines: { p: sessionsOf({ key }) } }, { userFunctionLimit: 400 });
    await stack.send([{ user: "u1" }, { user: "u1" }, {}]);
    await stack.go(2 * MINUTE);
    await stack.send([{ user: "u1" }]);
    await stack.go(MINUTE);
    const limits = stack.sent.rejects.map(({ detail }) => detail.match(/400ms|250ms|undefined/)[0]);
    expect(limits).toEqual(["400ms", "250ms", "undefined", "400ms"]);
  });
});
