import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { END_OF_TIME } from "../../../../shared/core/base/limits.js";
import { asSessions } from "../../../../shared/core/machine/ruled.js";
import { compareFragments } from "../../../../shared/core/machine/walk.js";
import { OneKey, picky, RULED, SESSIONS, windowOf } from "./one-key.js";

const spansOf = (windows) => windows.map(({ start, end, count }) => `${start}-${end} x${count}`);

it.each([
  [50, "1970-01-01T00:00:00.050Z"],
  [END_OF_TIME, "the end of time"],
])("tells a late event where the watermark was, and what to do", (watermark, text) => {
  const { rejects, sink } = new OneKey().to(watermark).add(7);
  const fix = "raise allowedLateness or watermark.delay to take such events in future";
  const detail = `The window of 1970-01-01T00:00:00.007Z was sealed, with the watermark at ${text}; ${fix}.`;
  expect(rejects).toEqual([{ reason: "late", pipeline: "p", detail, event: { ts: 7 }, line: 1, identity: "s:0:0" }]);
  expect(sink.counts).toMatchObject({ accepted: 0, rejected: 1 });
});

it("changes no window for an event whose user's function throws", () => {
  const total = { ...picky((sum) => sum === 3), add: (sum, { n }) => (sum + n === 9 ? undefined.x : sum + n) };
  const aggregates = { plain: { sum: "n" }, total };
  const merging = new OneKey({ aggregates }).add({ ts: 0, n: 1 }, { ts: 15, n: 2 }, { ts: 8, n: 0 }, { ts: 16, n: 0 });
  expect([spansOf(merging.state.windows), merging.rejects.length]).toEqual([["0-10 x1", "15-26 x2"], 1]);
  const sliding = new OneKey({ aggregates, window: { type: "sliding", size: "2s", every: "1s" } }).add(
    { ts: 2000, n: 4 },
    { ts: 1000, n: 5 },
  );
  expect([spansOf(sliding.state.windows), sliding.rejects.length]).toEqual([["1000-3000 x1", "2000-4000 x1"], 1]);
});

describe("fixed windows", () => {
  const of = (size, more) => ({ window: { type: "tumbling", size }, ...more });

  it("of one start and two sizes stay apart, in order", () => {
    const key = new OneKey(of("1s")).add(5000, 0).deploy(of("2s")).add(0, 1);
    expect(spansOf(key.state.windows)).toEqual(["0-1000 x1", "0-2000 x2", "5000-6000 x1"]);
  });

  it("stay single when they have discarded their events, and are late from their very end", () => {
    const key = new OneKey(of("1s", { mode: "discarding", early: { count: 1 }, allowedLateness: "1s" })).add(0).add(1);
    expect(key.state.windows).toHaveLength(1);
    expect(new OneKey(of("1s", { allowedLateness: "1s" })).to(1000).add(0).to(2000).add(0).take()).toEqual([
      "0-1000 x1 late",
    ]);
  });
});

it("keeps the latest end of the sessions that it has sealed, and none for other windows", () => {
  const key = new OneKey({ window: { ...SESSIONS, gapField: "gap" } }).add({ ts: 0, gap: "50ms" }).to(50);
  key.state.windows.push(windowOf(20, 30));
  expect([
    key.to().state.sealed,
    new OneKey({ window: { type: "tumbling", size: "1s" } }).add(0).to(2000).state.sealed,
  ]).toEqual([{ end: 50 }, undefined]);
});

describe("starts and stops", () => {
  const window = {
    type: "pair",
    start: { kind: "on" },
    stop: { kind: "off" },
    minDuration: "5ms",
    maxDuration: "50ms",
  };
  const pairs = (more) => new OneKey({ window, ...more });

  it("each end in a pair, a counter or a reject that says why", () => {
    const key = pairs()
      .add([0, "off"], [10, "on"], [11, "on"], [15, "off"], [20, "on"], [24, "off"], [30, "on"], [81, "off"])
      .to(999);
    expect([key.take(), key.sink.counts]).toMatchObject([
      ["10-15 x2 on_time final"],
      { accepted: 2, duplicate: 1, tooShort: 2, rejected: 3 },
    ]);
    const [noStart, noStop] = ["No start was open for this stop", "No stop followed this start"].map(
      (text) => `${text} within maxDuration, 50ms.`,
    );
    expect(key.rejects.map(({ detail, line, identity }) => [detail, line, identity])).toEqual([
      [noStart, 1, "stop@0,0,0,0"],
      [noStop, 7, "start@30,0,6,0"],
      [noStart, 8, "stop@81,0,7,0"],
    ]);
  });

  it("wait in order of instant, role and arrival", () => {
    const at = (ts, kind, n) => ({ ts, kind, n });
    const { windows } = pairs({ orderBy: "n" }).add(
      at(5, "on", 2),
      at(5, "off", 1),
      at(5, "on", 1),
      at(5, "on", 1),
      at(4, "off", 9),
    ).state;
    expect(windows.map(({ endpoint }) => endpoint.line)).toEqual([5, 3, 4, 2, 1]);
  });

  it("are not paired at or past what is out of sight, nor taken once their instant is settled", () => {
    const key = pairs().add([0, "on"], [10, "off"]).to(11, { copies: [], unseenFrom: 10 });
    expect([key.results, key.add([10, "on"], [11, "on"]).rejects.length, key.take().length]).toEqual([[], 1, 1]);
  });

  it("are revoked when they stay unpaired, if they have an id, and make a pair partial if either is", () => {
    const [key, revoked] = [pairs({ id: "id" }), []];
    key.sink.revoked = (...args) => revoked.push(args);
    key.add({ ts: 3, kind: "off", id: "x" }, [4, "off"]).to(10);
    expect(revoked).toEqual([[["3#x", "s:0:0"], 3]]);
    for (const at of [0, 1]) {
      const summed = pairs({ aggregates: { total: { sum: "n" } } }).add([0, "on"], [9, "off"]);
      summed.state.windows[at].partial = ["total"];
      expect(summed.to(99).results[0].partial).toEqual(["total"]);
    }
  });
});

describe("under session rules", () => {
  const ruled = (more, window) => new OneKey({ window: { ...RULED, ...window }, ...more });

  it("a window from before the rules goes before the fragments of its time", () => {
    const [plain, fragment] = [windowOf(0, 1), windowOf(0, 1, { fragment: { rank: [0] } })];
    expect([
      compareFragments(plain, fragment),
      compareFragments(fragment, plain),
      compareFragments(plain, plain),
    ]).toEqual([-1, 1, 0]);
  });

  it.each([
    ["at the end of a session that the gap ended", "merge", [0], 10, 1],
    ["there, if touching splits", "split", [0], 10, 0],
    ["at the end of one that an event ended", "merge", [[10, "out"]], 10, 0],
    ["before that end", "merge", [[10, "out"]], 9, 1],
    ["a gap behind the watermark", "merge", [], 1, 0],
    ["further behind", "merge", [], 0, 1],
  ])("an event %s (%s) is rejected: %#", (_, touching, before, time, rejects) => {
    expect(
      ruled({}, { touching })
        .add(...before)
        .to(11)
        .add(time).rejects,
    ).toHaveLength(rejects);
  });

  it("a passive event is accepted once it is in a session, and filtered once none can open for it", () => {
    const key = ruled().add([0, "beat"], 20, [25, "beat"], [50, "beat"]);
    const countsAt = (watermark) =>
      `${key.to(watermark).sink.counts.accepted} ${key.sink.counts.filtered} ${key.state.walkDue}`;
    expect([0, 31, 60, 61].map(countsAt)).toEqual(["1 0 1", "2 1 61", "2 1 61", "2 2 Infinity"]);
  });

  it("a passive event waits for a straggler that may open a session for it", () => {
    expect(ruled().add([5, "beat"]).to(6).add(0).to(99).take()).toEqual(["0-10 x2 on_time final"]);
  });

  it("folded events keep their count, and the values that they had", () => {
    const key = ruled({}, { splitOn: "a" }).add(0, { ts: 1, a: 1 }, 9, 18).to(12);
    expect([key.state.windows.length, key.state.outline.session.count]).toEqual([3, 4]);
    expect(key.add({ ts: 19, a: 2 }).to(20).take()).toEqual(["0-19 x4 on_time final"]);
  });

  it("a walk is due at once for an event beside windows that no walk has seen", () => {
    expect(new OneKey().add(0).deploy({ window: RULED }).put(50).state.walkDue).toBe(-Infinity);
  });

  it("no session is sealed or folded at or past what is out of sight", () => {
    const key = ruled().add(0, 5, 8, 30).to(99, { copies: [], unseenFrom: 8 });
    expect([spansOf(key.state.windows), key.state.walkDue, key.state.outline]).toEqual([
      ["0-15 x2", "8-18 x1", "30-40 x1"],
      9,
      undefined,
    ]);
    expect(key.to(99, { copies: [], unseenFrom: 18 }).results).toEqual([]);
  });

  it("a fragment that is only read can keep a session open", () => {
    const copies = ruled().add(9).state.windows;
    const key = ruled().add(0).to(11, { copies, unseenFrom: Infinity });
    expect([key.results, key.state.walkDue, key.state.outline]).toEqual([[], 20, undefined]);
  });

  function walked(events) {
    const key = ruled().put(...events);
    key.state.walkDue = undefined;
    return key.to();
  }

  /** When this event alone makes a walk due. */
  function dueAfter(key, event) {
    key.state.walkDue = Infinity;
    return key.put(event).state.walkDue;
  }

  it("an event that only lengthens the session needs no walk, until the fragments have grown by a quarter", () => {
    const key = walked(range(8));
    expect([9, 10, 11].map((event) => dueAfter(key, event))).toEqual([20, 21, 12]);
  });

  it.each([
    ["lengthens a session at its start", range(8), -1, 18],
    ["is passive in one", range(8), [8, "beat"], 18],
    ["is passive with none open", range(8).map((ts) => [ts, "beat"]), [9, "beat"], Infinity],
    ["may draw passive events into a session", range(8).map((ts) => [ts, "beat"]), 9, 10],
    ["may draw them in before one", [[0, "beat"], ...range(1, 8)], -1, 0],
    ["follows them in one", [[0, "beat"], ...range(1, 8)], 8, 19],
    ["ends a session", range(8), [3, "out"], 4],
    ["starts another", range(8), [9, "in"], 10],
  ])("an event that %s makes a walk due no sooner than it must", (_, before, event, due) => {
    expect(dueAfter(walked(before), event)).toBe(due);
  });

  it("the sessions so far can be shown, and other windows are shown as they are", () => {
    const [key, plain] = [ruled().add(0, [3, "beat"], [5, "in"], 6), new OneKey().add(0)];
    expect(spansOf(asSessions(key.pipeline, key.state.windows.reverse()))).toEqual(["0-5 x2", "5-16 x2"]);
    expect(asSessions(plain.pipeline, plain.state.windows)).toBe(plain.state.windows);
  });

  it("a session whose merge throws is rejected with all its events' states", () => {
    const key = ruled({ aggregates: { total: picky((total) => total > 3) } });
    key.add(...[1, 2, 4, 8].map((n) => ({ ts: n, n }))).to(99);
    expect(key.rejects).toMatchObject([{ event: { count: 4, states: { total: ["4", "8", "3"] } } }]);
  });

  it("a deploy that removes them joins the fragments into plain sessions, cut as it says, which replace what was reported", () => {
    const key = ruled({ early: { count: 1 } }).add(0, [5, "in"], 995, 1001);
    const reported = key.results.splice(0).map(({ id }) => id);
    key.deploy({ window: { ...SESSIONS, cutEvery: "1s" } }).to();
    expect([spansOf(key.state.windows), key.state]).toMatchObject([
      ["0-15 x2", "995-1000 x1", "1001-1011 x1"],
      { walkDue: undefined, summaries: undefined, summarizedUnder: undefined },
    ]);
    expect(key.to(2000).results.map(({ replaces }) => replaces)).toEqual([reported.slice(0, 2), [reported[2]], []]);
  });
});

describe("the summary of a corrected session", () => {
  const optionsOf = (more, window) => ({
    window: { ...RULED, ...window },
    allowedLateness: "1s",
    late: { count: 1 },
    ...more,
  });
  const corrected = (...args) => new OneKey(optionsOf(...args));

  it.each([
    ["an ordinary event", 4, true],
    ["a passive one with a long gap", { ts: 4, kind: "beat", gap: "1s" }, true],
    ["one whose gap ends with the session's", { ts: 4, gap: "14ms" }, true],
    ["one with the values that it has", { ts: 4, a: 1 }, true],
    ["one with a longer gap", { ts: 4, gap: "15ms" }, false],
    ["one with another value", { ts: 4, a: 1, b: 2 }, false],
    ["a start", [4, "in"], false],
    ["an end", [4, "out"], false],
  ])("takes in %s without a walk: %#", (_, event, isSame) => {
    const key = corrected({}, { gapField: "gap", splitOn: ["a", "b"] }).add({ ts: 0, a: 1, b: 1 }, 8);
    const [summary] = key.state.summaries;
    expect(key.add(event).state.summaries[0] === summary).toBe(isSame);
  });

  it("ends its session at maxEvents for an event inside it", () => {
    expect(corrected({}, { maxEvents: 3 }).add(0, 8).add(4).to(9).take()).toEqual(["0-8 x3 on_time"]);
  });

  it("counts its unreported events, and since when they have waited, however they came", () => {
    const key = corrected({ late: { count: 9 } })
      .add(0, 8, 22)
      .to(99);
    const after = (clock, ...events) => {
      key.now.clock = clock;
      return key
        .add(...events)
        .state.summaries.map(({ pending, since }) => (pending ? `${pending} since ${since}` : ""))
        .join();
    };
    expect([after(1, 4), after(2, 5), after(3, 9, 10)]).toEqual(["1 since 1,", "2 since 1,", "4 since 1,"]);
    expect([after(4, 23), after(5, 15)]).toEqual(["4 since 1,1 since 4", "6 since 1"]);
  });

  it("is on time if any session that it joins was still open, and late if a straggler opened it", () => {
    const key = corrected({ early: { count: 9 } })
      .add(0, 15)
      .to(20);
    expect([key.take(), key.add(8).take(), key.to(26).take()]).toEqual([["0-10 x1 on_time"], [], ["0-25 x3 on_time"]]);
    expect(key.to(99).add(50).take()).toEqual(["50-60 x1 late"]);
  });

  it("reports every session that shares a replaced result with one that is due, at any remove, and no other", () => {
    const key = corrected({ late: { count: 3 } })
      .add(0, 8, 22, 30, 100, 108)
      .to(200);
    key.take();
    key.add([4, "out"]).add([26, "out"]).add([104, "out"]);
    expect([key.take(), key.add(15).take()]).toEqual([[], ["0-4 x2 late", "8-26 x4 late", "30-40 x1 late"]]);
    expect(key.add(1, 2, 3).take()).toEqual(["0-4 x5 late"]);
  });

  it("follows a row of splits and joins to its far end", () => {
    const key = corrected({ late: { count: 6 } })
      .add(0, 8, 22, 30, 44, 52)
      .to(200);
    key.take();
    key.add([4, "out"], [26, "out"], [48, "out"]).add(15, 37);
    expect([key.take(), key.add(1, 1, 2, 2, 3).take()]).toEqual([
      [],
      ["0-4 x7 late", "8-26 x4 late", "30-48 x4 late", "52-62 x1 late"],
    ]);
  });

  it.each([
    ["joins an event at its very end, if touching merges", [0], 10, ["0-20 x2 late"]],
    ["is reported again when only what ended it has changed", [0], [10, "in"], ["0-10 x1 late", "10-20 x1 late"]],
    ["takes its first watched value from an event inside it", [0, 8], { ts: 4, a: 1 }, ["0-18 x3 late"]],
  ])("%s", (_, before, event, results) => {
    const key = corrected({}, { touching: "merge", splitOn: "a" })
      .add(...before)
      .to(99);
    key.take();
    expect(key.add(event).take()).toEqual(results);
  });

  it("keeps its last event when a later one only ends it, and has nothing to replace before its first result", () => {
    const [first] = corrected().add(0, 8).add([9, "in"]).state.summaries;
    expect(first).toMatchObject({ end: 9, replaces: undefined, summary: { lastRank: [8, 0, 1, 0] } });
  });

  it("leaves no trace in the id of a session that is sealed before it is reported", () => {
    const idOf = (late) =>
      corrected({ late })
        .add(0)
        .to(2000)
        .results.map(({ id }) => id);
    expect(idOf({ count: 1 })).toEqual(idOf(undefined));
  });

  it("is left for its own session when one that has none is sealed, and hands on just the results that it gave", () => {
    const key = corrected().add(100, 115).to(111);
    const [{ id }] = key.results.splice(0);
    key
      .deploy(optionsOf({ late: undefined }))
      .add(0, 108)
      .to(2000);
    expect([key.results.map(({ replaces }) => replaces), key.take()]).toEqual([
      [[], [id]],
      ["0-10 x1 on_time final", "100-125 x3 on_time final"],
    ]);
  });

  it("waits while summaries before it are out of sight", () => {
    const unseen = (unseenFrom) => ({ copies: [], unseenFrom: Infinity, summaries: { copies: [], unseenFrom } });
    expect(corrected().add(0, 20).to(99, unseen(20)).take()).toEqual(["0-10 x1 on_time"]);
  });

  it.each([
    ["has grown", [5], ["0-15 x2 late final"]],
    ["has been cut short", [[5, "in"]], ["0-5 x1 late final", "5-15 x1 on_time final"]],
    ["has been ended otherwise", [[10, "in"]], ["0-10 x1 late final", "10-20 x1 on_time final"]],
    ["has taken in a passive event", [[5, "beat"]], ["0-10 x2 late final"]],
    ["is the same", [], []],
  ])("is replaced, after a deploy has stopped the corrections, by a session that %s", (_, events, results) => {
    const key = corrected({}, { touching: "merge" }).add(0).to(99);
    const [{ id }] = key.results.splice(0);
    key
      .deploy(optionsOf({ late: undefined }, { touching: "merge" }))
      .add(...events)
      .to(2000);
    expect([key.results[0]?.replaces, key.take(), key.state.summaries]).toEqual([results[0] && [id], results, []]);
  });

  it("is made afresh when corrections come back, or the limits change", () => {
    const key = corrected()
      .add(0)
      .deploy(optionsOf({ late: undefined }))
      .add(5);
    expect(key.deploy(optionsOf()).to(99).take()).toEqual(["0-15 x2 on_time"]);
    expect(
      key
        .deploy(optionsOf({}, { maxEvents: 1 }))
        .to()
        .take(),
    ).toEqual(["0-0 x1 late", "5-5 x1 late"]);
  });

  it("goes on from the results of a plain session from before the rules", () => {
    const key = new OneKey({ early: { count: 1 } }).add(0);
    const [{ id }] = key.results.splice(0);
    expect(key.deploy(optionsOf()).to(99).results).toMatchObject([{ replaces: [id], timing: "on_time" }]);
  });

  it("is partial in what any of its fragments lacks", () => {
    const key = corrected({ aggregates: { total: { sum: "n" } } }).put(0, 1);
    key.state.windows[1].partial = ["total"];
    expect(key.to(99).results).toMatchObject([{ partial: ["total"] }]);
  });
});
