import { describe, expect, it } from "vitest";
import { END, event, play, SESSIONS, spansOf } from "../../../support/timeline.js";

describe("geometry", () => {
  it.each([
    ["forward", [0, 7], ["0-17 x2"]],
    ["backward", [7, 0], ["0-17 x2"]],
    ["inside", [0, 8, 3], ["0-18 x3"]],
    ["apart", [0, 10.001], ["0-10 x1", "10.001-20.001 x1"]],
    ["bridge", [0, 18, 9], ["0-28 x3"]],
    ["exactly one gap", [0, 10], ["0-20 x2"]],
    ["exactly one gap on both sides", [0, 20, 10], ["0-30 x3"]],
    ["before the epoch", [-15, -6], ["-15-4 x2"]],
  ])("%s", async (_, times, spans) => {
    expect(await spansOf(SESSIONS, ...times)).toEqual(spans);
  });

  it("splits events exactly one gap apart when told to", async () => {
    expect(await spansOf({ ...SESSIONS, touching: "split" }, 0, 20, 10, 29.999)).toEqual([
      "0-10 x1",
      "10-20 x1",
      "20-39.999 x2",
    ]);
  });

  it("never merges across keys, however they are spelled", async () => {
    const keys = [
      ["x,y", "z"],
      ["x", "y,z"],
      ['x","y', "z"],
      ["constructor", "__proto__"],
      ["k".repeat(3000), "1"],
      ["k".repeat(3000), "2"],
    ];
    const steps = keys.map(([user, site], at) => event(at, { user, site }));
    const { results } = await play({ key: ["user", "site"] }, [...steps, END]);
    expect(results.map(({ key, count }) => [key, count])).toEqual(keys.map((key) => [key, 1]));
  });
});

describe("a gap per event", () => {
  const window = { ...SESSIONS, gapField: "gap" };

  it.each([
    [3, 3],
    ["3", 3],
    [0.25, 0.25],
    ["1m30s", 90],
    [undefined, 10],
    ["", 10],
    ["later", 10],
  ])("reads %j as %d seconds", async (gap, end) => {
    expect(await spansOf(window, event(0, { gap }))).toEqual([`0-${end} x1`]);
  });

  it.each([0, -1, "-5s", "0s", 1e30])("refuses %j", async (gap) => {
    expect((await play({ window }, [event(0, { gap }), END])).reasons).toEqual(["bad_value"]);
  });

  it("is never shortened by a later, shorter gap", async () => {
    expect(await spansOf(window, event(0, { gap: 60 }), event(5, { gap: 1 }))).toEqual(["0-60 x2"]);
  });

  it("swallows several sessions with one long gap", async () => {
    expect(await spansOf(window, 20, 40, 60, 200, event(0, { gap: 60 }))).toEqual(["0-70 x4", "200-210 x1"]);
  });

  it("looks gaps up, by own entries only", async () => {
    const table = { ...window, gaps: { tv: "1m" } };
    expect(
      await spansOf(table, event(0, { gap: "tv" }), event(100, { gap: "toString" }), event(200, { gap: 3 })),
    ).toEqual(["0-60 x1", "100-110 x1", "200-210 x1"]);
  });
});

it.each([[[22, 26, 30, 34]], [[34, 22, 30, 26]]])(
  "cuts an endless session at the same place in any order: %j",
  async (times) => {
    expect(await spansOf({ ...SESSIONS, cutEvery: "30s" }, ...times)).toEqual(["22-30 x2", "30-44 x2"]);
  },
);
