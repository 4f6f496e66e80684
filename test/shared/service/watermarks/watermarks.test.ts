import { describe, expect, it } from "vitest";
import { event, play, wait } from "../../../support/timeline.js";

const START = { clock: 0 };

describe("clock", () => {
  const clock = { type: "clock", delay: "20s" };

  it("closes the last session of a quiet stream", async () => {
    expect((await play({}, [START, event(0), wait("30s"), wait("1ms")], clock)).panes).toEqual([
      "3: 0-10 x1 on_time final",
    ]);
  });

  it("lets an event exactly `delay` late join the session that it touches", async () => {
    expect((await play({}, [START, event(0), wait("30s"), event(10), wait("1h")], clock)).spans).toEqual(["0-20 x2"]);
  });

  it("times an event by its arrival when it has no time", async () => {
    expect((await play({ time: undefined }, [START, wait("7s"), event(999), wait("1h")], clock)).spans).toEqual([
      "7-17 x1",
    ]);
  });
});

describe("event", () => {
  const following = { type: "event", delay: "2s", idle: "1m", maxFuture: "10m" };
  const YEARS_LATER = { clock: "2026-01-01T00:00:00Z" };

  it("replays history by the events' own times", async () => {
    const steps = [YEARS_LATER, event(0), wait("59s"), event(8), event(20), event(20.001)];
    expect((await play({}, steps, following)).panes).toEqual(["5: 0-18 x2 on_time final"]);
  });

  it("moves on at the clock's pace once idle", async () => {
    const steps = [YEARS_LATER, event(0), wait("72s"), wait("1ms")];
    expect((await play({}, steps, following)).panes).toEqual(["3: 0-10 x1 on_time final"]);
  });

  it("is not dragged ahead by a producer with a wrong clock", async () => {
    const steps = [START, event(600.001, { user: "x" }), event(600, { user: "y" }), event(0), event(1), wait("1m")];
    expect(await play({}, steps, following)).toMatchObject({ spans: ["0-11 x2"], reasons: ["future"] });
  });
});

it("never moves a manual watermark back", async () => {
  expect((await play({}, [{ watermark: 50_000 }, { watermark: 0 }, event(5)])).reasons).toEqual(["late"]);
});

it.each([
  [[{ wait: 5 }], /Step 0 .* with a unit/],
  [[START, wait("1m"), START], /Step 2 .* cannot go back/],
  [[{ evnt: {} }], /exactly one of clock, event, wait, watermark/],
])("refuses the script %j", async (steps, message) => {
  await expect(play({}, steps)).rejects.toThrow(message);
});
