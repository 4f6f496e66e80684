import { ResultLedger } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { END, event, play, wait, watermark } from "../../../support/timeline.js";

describe("lateness", () => {
  it("takes an event behind the watermark while its session is open", async () => {
    expect(await play({}, [event(100), event(109), watermark(118), event(91), END])).toMatchObject({
      spans: ["91-119 x3"],
      reasons: [],
    });
  });

  it("rejects an event whose window is sealed, and names the fix", async () => {
    const { rejects } = await play({}, [watermark(10), event(0)]);
    expect(rejects).toMatchObject([
      { reason: "late", pipeline: "p", event: { ts: 0 }, detail: expect.stringContaining("allowedLateness") },
    ]);
  });

  it("starts a new session for a straggler whose own window is open", async () => {
    expect((await play({}, [event(0), watermark(10), event(5), END])).spans).toEqual(["0-10 x1", "5-15 x1"]);
  });

  it("revises a complete window until it is sealed", async () => {
    const steps = [event(5), watermark(20), event(2), watermark(45), event(3)];
    const { panes, results, reasons } = await play({ allowedLateness: "30s" }, steps);
    expect([panes, reasons]).toEqual([["1: 5-15 x1 on_time", "2: 2-15 x2 late"], ["late"]]);
    expect(results[1].replaces).toEqual([results[0].id]);
  });

  it("completes a window again when a late event extends it past the watermark", async () => {
    const { panes } = await play({ allowedLateness: "30s" }, [event(0), watermark(12), event(9), watermark(19)]);
    expect(panes).toEqual(["1: 0-10 x1 on_time", "3: 0-19 x2 on_time"]);
  });

  it("flushes what is unreported when it seals", async () => {
    const steps = [event(5), watermark(20), event(2), watermark(45)];
    const { panes } = await play({ allowedLateness: "30s", late: { count: 5 } }, steps);
    expect(panes).toEqual(["1: 5-15 x1 on_time", "3: 2-15 x2 late final"]);
  });
});

describe("triggers", () => {
  it("fires strictly after the delay, counted from the first unreported event", async () => {
    const steps = [{ clock: 0 }, event(0), wait("3s"), event(1), wait("2s"), wait("1ms"), wait("1h")];
    expect((await play({ early: { after: "5s" } }, steps)).panes).toEqual(["5: 0-11 x2 early"]);
  });

  it("keeps the earliest deadline across a merge", async () => {
    const steps = [{ clock: 0 }, event(18), wait("4s"), event(0), event(9), wait("2s")];
    expect((await play({ early: { after: "5s" } }, steps)).panes).toEqual(["5: 0-28 x3 early"]);
  });

  it("adds up unreported counts across a merge", async () => {
    expect((await play({ early: { count: 3 } }, [event(0), event(18), event(9)])).panes).toEqual(["2: 0-28 x3 early"]);
  });

  it("leaves no early result behind when windows merge, in any order of delivery", async () => {
    const { results } = await play({ early: { count: 1 } }, [event(0), event(36), event(18), event(27), event(9), END]);
    for (const delivery of [results, results.toReversed(), [...results, ...results]]) {
      const ledger = new ResultLedger();
      for (const result of delivery) ledger.add(result);
      expect(ledger.results).toMatchObject([{ count: 5, final: true }]);
    }
  });

  it("gives each event once when discarding, and an on-time result even if empty", async () => {
    const options = { mode: "discarding", early: { count: 2 }, aggregates: { total: { sum: "ts" } } };
    const { panes, results } = await play(options, [event(1), event(2), event(3), event(4), END]);
    expect(panes).toEqual(["1: 1-12 x2 early", "3: 1-14 x2 early", "4: 1-14 x0 on_time final"]);
    expect(results.map(({ values, durationMs, replaces }) => [values.total, durationMs, replaces])).toEqual([
      [3, 1000, []],
      [7, 3000, []],
      [0, 3000, []],
    ]);
  });
});

it("counts an id once per key and time, before and after its window is sealed", async () => {
  const steps = [
    event(0, { id: 1 }),
    event(0, { id: "1" }),
    event(1, { id: 1 }),
    event(0, { id: 1, user: "b" }),
    END,
    event(0, { id: 1 }),
  ];
  expect(await play({ id: "id" }, steps)).toMatchObject({ spans: ["0-10 x1", "0-11 x2"], reasons: [] });
});

it.each([
  [{ onOpen: true }, ["0: 0-10 x1 early"]],
  [{ onOpen: true, count: 2 }, ["0: 0-10 x1 early", "2: 0-12 x3 early"]],
  [{ onOpen: false, count: 2 }, ["1: 0-11 x2 early"]],
])("with early %j, reports an open window at %j", async (early, panes) => {
  expect((await play({ early }, [event(0), event(1), event(2)])).panes).toEqual(panes);
});
