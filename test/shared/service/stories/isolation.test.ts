import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { RECOVERY_TIME } from "../../../../shared/service/settings/durations.js";
import { Deployed, sessionsOf, totalsOf, usersOf } from "../../../support/deployed.js";
import { NOW } from "../../../support/rig.js";

const always = () => true;

it("goes on while the reject queue refuses an unreadable message, and sends that afterwards", async () => {
  const stack = new Deployed({ pipelines: { p: sessionsOf() } });
  stack.refuses.rejects = always;
  await stack.backend.queues.input.send([{ body: "{" }]);
  await stack.send(usersOf(3));
  await stack.go(4 * MINUTE);
  expect(stack.sent.results).toHaveLength(3);
  await stack.go(HOUR);
  expect(stack.told.overdue.at(-1)).toMatchObject({ cause: "rejects" });
  stack.refuses = {};
  await stack.go(RECOVERY_TIME);
  expect([stack.sent.rejects, stack.lasting]).toMatchObject([[{ reason: "bad_json", event: "{" }], []]);
});

it("closes many sessions by itself while the work queue refuses", async () => {
  const stack = new Deployed({ pipelines: { p: sessionsOf() } }, { fanOutAfter: 100 });
  stack.refuses.work = always;
  await stack.send(usersOf(400));
  await stack.go(10 * MINUTE);
  expect(stack.sent.results).toHaveLength(400);
});

it("retries a result while no watermark can be published", async () => {
  const stack = new Deployed({ pipelines: { p: sessionsOf() } });
  stack.refuses.results = always;
  await stack.send(usersOf(1));
  await stack.go(4 * MINUTE);
  stack.refuses = { table: ({ pk }) => pk === "control" };
  await stack.go(5 * MINUTE);
  expect(stack.sent.results).toHaveLength(1);
});

it("keeps taking events while each send to the result queue takes six seconds to fail", async () => {
  const stack = new Deployed({
    pipelines: { p: sessionsOf({ early: { count: 1 }, window: { type: "session", gap: "1h" } }) },
  });
  stack.refuses.results = () => {
    stack.host.clock += 6 * SECOND;
    throw new Error("timed out");
  };
  await stack.send(usersOf(200));
  await stack.go(SECOND);
  expect([stack.lasting.filter(({ sk }) => sk === "head").length, stack.host.clock - NOW < MINUTE]).toEqual([
    200,
    true,
  ]);
});

it.each([
  ["windows", {}],
  ["clock", { window: { type: "session", gap: "1d" }, early: { after: "1m" } }],
])("says that work is overdue, with the cause '%s', while a head cannot be written", async (cause, options) => {
  const stack = new Deployed({ pipelines: { p: sessionsOf(options) } });
  await stack.send(usersOf(2));
  await stack.go(30 * SECOND);
  stack.refuses.table = ({ pk }) => pk.includes("u1");
  await stack.go(30 * MINUTE);
  expect([stack.sent.results.length, stack.told.overdue.at(-1)]).toEqual([
    1,
    { cause, pipeline: "p", ms: expect.closeTo(28.5 * MINUTE, -5.2) },
  ]);
  stack.refuses = {};
  await stack.go(2 * MINUTE);
  expect([stack.sent.results.length, stack.told.overdue.at(-1).ms]).toEqual([2, 0]);
});

it("finds nothing overdue on a healthy stack", async () => {
  const stack = new Deployed({ pipelines: { p: sessionsOf({ early: { after: "10s" } }), q: totalsOf("p") } });
  for (const minute of range(15)) {
    await stack.send([{ user: minute }]);
    await stack.go(MINUTE);
  }
  expect(new Set(stack.told.overdue.map(({ ms }) => ms))).toEqual(new Set([0]));
});

describe.each([
  ["no time", { time: undefined }],
  ["duplicatesBy id", { duplicatesBy: "id" }],
])("a bot in a pipeline with an id and %s", (_, options) => {
  const config = { pipelines: { p: sessionsOf({ id: "n", window: { type: "session", gap: "10m" }, ...options }) } };

  it("costs a few reads an event after 20,000, has its duplicates known, and leaves nothing behind", async () => {
    const stack = new Deployed(config);
    for (const from of range(0, 20_000, 500)) {
      await stack.send(range(from, from + 500).map((n) => ({ user: "bot", n })));
      await stack.go(2 * SECOND);
    }
    stack.deploy();
    stack.units.read = 0;
    await stack.send([{ user: "bot", n: 20_000 }]);
    await stack.skip(0);
    expect(stack.units.read).toBeLessThanOrEqual(12);

    await stack.send(range(0, 20_000, 7).map((n) => ({ user: "bot", n })));
    await stack.go(RECOVERY_TIME);
    expect(stack.resultsOf("p")).toMatchObject([{ count: 20_001 }]);
    await stack.skip(13 * HOUR);
    await stack.go(5 * MINUTE);
    expect(stack.lasting).toEqual([]);
  });
});

it.each([
  ["id-and-time", "id"],
  ["id", "id-and-time"],
])("knows an event again after duplicatesBy goes from %s to %s", async (before, after) => {
  const configOf = (duplicatesBy) => ({ pipelines: { p: sessionsOf({ id: "n", duplicatesBy }) } });
  const stack = new Deployed(configOf(before));
  const events = range(100).map((n) => ({ user: "a", n, ts: NOW }));
  await stack.send(events);
  await stack.go(2 * SECOND);
  stack.deploy(configOf(after));
  await stack.send(events);
  await stack.go(5 * MINUTE);
  expect(stack.resultsOf("p")).toMatchObject([{ count: 100 }]);
});
