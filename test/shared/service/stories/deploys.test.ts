import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { requestWatermark } from "../../../../shared/client/operations.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { RECOVERY_TIME } from "../../../../shared/service/settings/durations.js";
import { Deployed, eventsIn, sessionsOf, totalsOf, usersOf } from "../../../support/deployed.js";
import { NOW } from "../../../support/rig.js";

/** One event of each user every `period`, from now on. */
async function trickle(stack, times, period, users = 1) {
  for (const _ of range(times)) {
    await stack.send(usersOf(users));
    await stack.go(period);
  }
}

it("gives a chain every event when a shorter maxDuration ends sessions behind its watermark", async () => {
  const lasting = (maxDuration) => ({
    pipelines: { p: sessionsOf({ window: { type: "session", gap: "30m", maxDuration } }), q: totalsOf("p") },
  });
  const stack = new Deployed(lasting("4h"));
  await trickle(stack, 36, 5 * MINUTE);
  stack.deploy(lasting("20m"));
  await trickle(stack, 24, 5 * MINUTE);
  await stack.go(HOUR + RECOVERY_TIME);
  expect([eventsIn(stack.resultsOf("q")), stack.sent.rejects]).toEqual([60, []]);
});

describe("a chain that is pointed at another running pipeline", () => {
  const gap = (length) => sessionsOf({ window: { type: "session", gap: length } });

  async function counted(before, after, type = "clock") {
    const stack = new Deployed({ watermark: { type }, pipelines: { ...before, q: totalsOf("a") } });
    await stack.send(usersOf(6));
    await stack.go(5 * MINUTE);
    stack.deploy({ watermark: { type }, pipelines: { ...after, q: totalsOf("b") } });
    await stack.go(MINUTE);
    await stack.send(range(6).map((n) => ({ user: `later${n}` })));
    await stack.go(HOUR);
    expect([stack.sent.rejects, stack.lasting]).toEqual([[], []]);
    return eventsIn(stack.resultsOf("q"));
  }

  it.each([
    ["the old one has them open, and the new one has sealed them", "10m", "1m"],
    ["both have them open", "10m", "10m"],
    ["the old one has sealed them, and the new one has them open", "1m", "10m"],
  ])("counts earlier events once when %s", async (_, a, b) => {
    const both = { a: gap(a), b: gap(b) };
    expect([await counted(both, both), await counted(both, both, "event")]).toEqual([12, 12]);
  });

  it("counts them once when the old one is removed in the same deploy", async () => {
    expect(await counted({ a: gap("10m"), b: gap("10m") }, { b: gap("10m") })).toBe(12);
  });

  it("counts them once when the new one is added in the same deploy", async () => {
    expect(await counted({ a: gap("10m") }, { a: gap("10m"), b: gap("10m") })).toBe(12);
  });

  it.each(["event", "manual"])("misses no window that a new one lacks, under the %s watermark", async (type) => {
    const [watermark, a] = [{ type }, gap("1m")];
    const stack = new Deployed({ watermark, pipelines: { a, q: totalsOf("a") } });
    await trickle(stack, 1, 130 * SECOND);
    await trickle(stack, 1, 3 * SECOND, 6);
    stack.deploy({ watermark, pipelines: { a, b: a, q: totalsOf("b") } });
    await stack.go(2 * MINUTE);
    await trickle(stack, 1, MINUTE);
    if (type === "manual") await requestWatermark({ table: stack.backend.table, host: stack.host }, NOW + DAY);
    await stack.go(RECOVERY_TIME);
    expect([eventsIn(stack.resultsOf("q")), stack.sent.rejects]).toEqual([8, []]);
  });

  it("misses no event that was still on its way when the old one was removed", async () => {
    const both = { a: gap("1m"), b: gap("1m") };
    const stack = new Deployed({ pipelines: { ...both, q: totalsOf("a") } });
    await trickle(stack, 1, 5 * MINUTE);
    await stack.send(usersOf(6, { ts: stack.host.clock - SECOND }));
    stack.deploy({ pipelines: { b: both.b, q: totalsOf("b") } });
    await stack.go(RECOVERY_TIME);
    expect([eventsIn(stack.resultsOf("q")), stack.sent.rejects]).toEqual([7, []]);
  });

  it("waits for a new upstream that is slower, and changes nothing for its other chain", async () => {
    const both = { a: gap("1m"), b: { ...gap("1m"), allowedLateness: "30m" }, other: totalsOf("b") };
    const stack = new Deployed({ pipelines: { ...both, q: totalsOf("a") } });
    await trickle(stack, 1, 10 * MINUTE);
    stack.deploy({ pipelines: { ...both, q: totalsOf("b") } });
    await trickle(stack, 1, HOUR);
    const starts = (name) => stack.resultsOf(name).map(({ start }) => (Date.parse(start) - NOW) / MINUTE);
    expect([starts("q"), starts("other"), stack.sent.rejects]).toEqual([[0, 10], [0, 10], []]);
  });

  it("stops waiting for the old one after a day", async () => {
    const both = { a: { ...gap("1m"), allowedLateness: "14d" }, b: gap("1m") };
    const stack = new Deployed({ pipelines: { ...both, q: totalsOf("a") } });
    await trickle(stack, 1, 5 * MINUTE);
    stack.deploy({ pipelines: { ...both, q: totalsOf("b") } });
    await trickle(stack, 1, RECOVERY_TIME);
    expect(stack.resultsOf("q")).toEqual([]);
    await stack.skip(DAY);
    await stack.go(RECOVERY_TIME);
    expect(eventsIn(stack.resultsOf("q"))).toBe(1);
    // Its last window comes far behind the chain's watermark, and still counts.
    await stack.skip(14 * DAY);
    await stack.go(RECOVERY_TIME);
    expect([eventsIn(stack.resultsOf("q")), stack.sent.rejects]).toEqual([2, []]);
  });

  it("does not wait for a pipeline that now follows it", async () => {
    const stack = new Deployed({ pipelines: { p: gap("1m"), a: totalsOf("p"), b: totalsOf("a") } });
    await trickle(stack, 1, 10 * MINUTE);
    stack.deploy({ pipelines: { p: gap("1m"), b: totalsOf("p"), a: totalsOf("b") } });
    await trickle(stack, 1, RECOVERY_TIME);
    expect([stack.resultsOf("a").length, stack.resultsOf("b").length]).toEqual([2, 2]);
  });
});
