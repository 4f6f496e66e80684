import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { placeHold } from "../../../../shared/client/holds.js";
import { requestWatermark } from "../../../../shared/client/operations.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { RECOVERY_TIME } from "../../../../shared/service/settings/durations.js";
import { Deployed, eventsIn, sessionsOf, totalsOf, usersOf } from "../../../support/deployed.js";
import { NOW, Rig } from "../../../support/rig.js";

const always = () => true;

describe("when the result queue refuses one result for an hour", () => {
  it.each([
    ["with no chain", {}],
    ["with a chain", { q: totalsOf("p") }],
  ])("the stack %s writes little, says so, and holds up nothing else", async (_, chain) => {
    const stack = new Deployed({ pipelines: { p: sessionsOf(), ...chain } });
    stack.refuses.results = (body) => body.includes('"u3"');
    await stack.send(usersOf(10));
    await stack.go(HOUR);
    expect(stack.units.write).toBeLessThan(300);
    expect([stack.resultsOf("p").length, eventsIn(stack.resultsOf("q"))]).toEqual([9, chain.q ? 10 : 0]);
    expect(stack.lasting).toHaveLength(1);
    expect(stack.told.overdue.at(-1)).toEqual({
      ms: expect.closeTo(57 * MINUTE, -5.3),
      cause: "results",
      pipeline: "p",
    });
    // Tries after 30 s, 1, 2 and 4 minutes, and then every 8, each rounded up to a sweep.
    expect(stack.told.failures.length).toSatisfy((tries) => tries >= 9 && tries <= 12);

    stack.refuses = {};
    await stack.go(10 * MINUTE);
    expect(stack.sent.results.filter(({ pipeline }) => pipeline === "p")).toHaveLength(10);
    expect([stack.lasting, stack.told.overdue.at(-1).ms, (await stack.control).overdue]).toEqual([[], 0, undefined]);
  });
});

it.each([{ after: "1m" }, { count: 1 }])("sends an early result (%o) soon after its queue is back", async (early) => {
  const stack = new Deployed({ pipelines: { p: sessionsOf({ window: { type: "calendar", unit: "month" }, early }) } });
  stack.refuses.results = always;
  await stack.send(usersOf(1));
  await stack.go(3 * MINUTE);
  stack.refuses = {};
  await stack.go(5 * MINUTE);
  expect(stack.sent.results).toMatchObject([{ timing: "early", count: 1 }]);
});

it("keeps the cost of a busy key level while its results are refused, and then sends them all", async () => {
  const stack = new Deployed({
    pipelines: { p: sessionsOf({ window: { type: "session", gap: "1d" }, early: { count: 1 } }) },
  });
  stack.refuses.results = always;
  for (const _ of range(200)) {
    await stack.send(usersOf(1));
    await stack.go(5 * SECOND);
  }
  expect(stack.units.write / 200).toBeLessThan(7);
  stack.refuses = {};
  await stack.go(RECOVERY_TIME);
  expect(stack.sent.results.map(({ count }) => count).sort((a, b) => a - b)).toEqual(range(1, 201));
});

it("feeds a chain the windows of a key whose refused results fill many pages", async () => {
  const window = { type: "tumbling", size: "1s" };
  const sizes = { ids: 560, values: 2048, coldWindows: 400, page: 400 };
  const stack = new Deployed({ pipelines: { p: sessionsOf({ window }), q: totalsOf("p") } }, { sizes });
  stack.refuses.results = (body) => body.includes('"p"');
  await stack.send(range(60).map((second) => ({ user: "a", ts: NOW + second * SECOND })));
  await stack.go(10 * MINUTE);
  expect(eventsIn(stack.resultsOf("q"))).toBe(60);
  stack.refuses = {};
  await stack.go(RECOVERY_TIME);
  expect(stack.sent.results.filter(({ pipeline }) => pipeline === "p")).toHaveLength(60);
});

it("feeds a chain once when a receipt cannot be written, and the key returns after its ids have expired", async () => {
  const stack = new Deployed({ pipelines: { p: sessionsOf(), q: totalsOf("p") } });
  stack.refuses.table = ({ pk }) => pk.startsWith("receipts#");
  await stack.send(usersOf(1));
  await stack.go(10 * MINUTE);
  stack.refuses = {};
  await stack.skip(13 * HOUR);
  await stack.send(usersOf(1));
  await stack.go(RECOVERY_TIME);
  expect([stack.sent.rejects, stack.sent.results.length, eventsIn(stack.resultsOf("q"))]).toEqual([[], 4, 2]);
});

it.each([
  ["no duplicate in a chain without an id", {}, 0],
  ["a duplicate in a chain with one", { id: "key" }, 1],
])("counts a window that is fed twice as %s", async (_, options, duplicate) => {
  const rig = new Rig({ pipelines: { p: sessionsOf(), q: { ...totalsOf("p", "1h"), ...options } } });
  await rig.ingest([{ user: "a", ts: NOW }]);
  await rig.pass(6);
  const { table } = rig.backend;
  const [receipt] = table.all().filter(({ pk }) => pk.startsWith("receipts#"));
  await table.delete(receipt);
  await rig.ingest([{ user: "a", ts: rig.host.clock }]);
  expect(rig.stack.counts).toMatchObject({ accepted: 3, duplicate });
});

it("holds a chain whose keys cannot be written, names the cause, and loses nothing", async () => {
  const stack = new Deployed({ pipelines: { p: sessionsOf(), q: totalsOf("p") } });
  stack.refuses.table = ({ pk }) => pk.startsWith('["q#');
  await stack.send(usersOf(5));
  await stack.go(HOUR);
  expect([stack.sent.results.length, stack.told.overdue.at(-1).cause]).toEqual([5, "downstream"]);
  expect(stack.units.write).toBeLessThan(500);
  stack.refuses = {};
  await stack.go(RECOVERY_TIME);
  expect([stack.sent.results.length, eventsIn(stack.resultsOf("q")), stack.sent.rejects]).toEqual([6, 5, []]);
});

it.each(["clock", "event"])(
  "sends each result once with a lateness of 14 days, under the %s watermark",
  async (type) => {
    const stack = new Deployed({ watermark: { type }, pipelines: { p: sessionsOf({ allowedLateness: "14d" }) } });
    await stack.send(usersOf(3));
    await stack.go(10 * MINUTE);
    await stack.skip(14 * DAY);
    await stack.go(RECOVERY_TIME);
    expect([stack.sent.results.length, stack.lasting]).toEqual([3, []]);
  },
);

it("sends a result once though a manual watermark stands still for a year", async () => {
  const stack = new Deployed({
    watermark: { type: "manual" },
    pipelines: { p: sessionsOf({ allowedLateness: "1m" }) },
  });
  const moveTo = async (watermark) => {
    await requestWatermark({ table: stack.backend.table, host: stack.host }, watermark);
    await stack.go(RECOVERY_TIME);
  };
  await stack.send(usersOf(1));
  await moveTo(NOW + MINUTE);
  await stack.skip(365 * DAY);
  await moveTo(NOW + HOUR);
  expect([stack.sent.results.length, stack.lasting]).toEqual([1, []]);
});

it("sends a result once, and feeds it once, though a hold stops the watermark for four weeks", async () => {
  const stack = new Deployed({ pipelines: { p: sessionsOf(), q: totalsOf("p") } });
  await stack.send([{ user: "a" }, { user: "a", ts: NOW + 4 * MINUTE }]);
  await stack.go(5 * MINUTE);
  await placeHold({ table: stack.backend.table, host: stack.host }, {}, 28 * DAY);
  await stack.skip(28 * DAY);
  await stack.go(RECOVERY_TIME);
  expect([stack.sent.results.length, stack.sent.rejects]).toEqual([4, []]);
});

it.each([
  ["the whole stack", undefined],
  ["one pipeline", "p"],
])("waits for history that failed under a hold on %s, though the hold lapses", async (_, pipeline) => {
  const stack = new Deployed({ pipelines: { p: sessionsOf() } });
  await placeHold({ table: stack.backend.table, host: stack.host }, { pipeline }, 5 * MINUTE);
  await stack.send([{ user: "first", ts: NOW - DAY }]);
  await stack.go(4 * MINUTE);
  stack.refuses.table = ({ pk }) => pk.includes("second");
  await stack.send([{ user: "second", ts: NOW - DAY }]);
  await stack.go(SECOND);
  stack.refuses = {};
  await stack.go(RECOVERY_TIME);
  expect([stack.sent.results.length, stack.sent.rejects]).toEqual([2, []]);
});
