import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { readSpilled } from "../../../../shared/service/keys/windows/read-only.js";
import { isHead, sessions, Workbench } from "../workbench.js";

// Every window lies in a page of its own here, so the pages that a step reads and releases show which it looked at.

const SIZES = { ids: 1e5, values: 2048, coldWindows: 0, page: 0 };
const ONLY_VALUES = { values: 50, coldWindows: 1e5, page: 1e5 };
const LONG = "x".repeat(99);
const RULED = { type: "session", gap: "10s", endOn: { kind: "out" } };
const eventAt = (one) =>
  typeof one === "number" ? { user: "a", ts: one * SECOND } : { ...eventAt(one[0]), kind: one[1] };
const isPage = ({ sk }) => sk.startsWith("page#");

async function keyWith(options, events, sizes) {
  const bench = new Workbench({ p: sessions(options) }, { sizes: { ...SIZES, ...sizes } });
  await bench.ingest(...events.map(eventAt));

  /** In a fresh container. Gives the seconds at which the pages of windows start that were read and that were deleted. */
  async function step(work) {
    bench.deploy({ p: sessions(options) });
    const leaves = new Set(
      bench.items("page#").flatMap(({ sk, body }) => (JSON.parse(body).pages.length > 0 ? [] : sk)),
    );
    const startsOf = (keys) =>
      keys.flatMap(({ sk }) => (leaves.has(sk) ? sk.split("#")[1] / SECOND : [])).sort((a, b) => a - b);
    bench.calls.length = 0;
    await work();
    const argsOf = (name) => bench.calls.flatMap(([call, first]) => (call === name ? first : []));
    expect(bench.told.failures).toEqual([]);
    return {
      read: startsOf(argsOf("get")),
      released: startsOf(argsOf("delete")),
      commits: argsOf("put").filter(isHead).length,
      results: bench
        .take("results")
        .map(({ start, history }) => `${Date.parse(start) / SECOND}${history ? `#${history.index}` : ""}`),
    };
  }
  return {
    bench,
    add: (...more) => step(() => bench.ingest(...more.map(eventAt))),
    sweepAt: (seconds) => step(() => bench.sweepAt(seconds * SECOND)),
  };
}

describe("of plain windows", () => {
  it("an event opens just those that it touches", async () => {
    const key = await keyWith({ window: { type: "session", gap: "10s", touching: "merge" } }, range(0, 300, 30));
    expect(await key.add(170, 45, 100)).toMatchObject({ read: [90, 180], released: [90, 180] });
  });

  it("an event with a long gap opens all that it reaches, whatever events follow it", async () => {
    const { bench } = await keyWith({ window: { type: "session", gap: "10s", gapField: "gap" } }, [30, 60, 90]);
    await bench.ingest({ ...eventAt(0), gap: "70s" }, eventAt(1));
    await bench.sweepAt(HOUR);
    expect(bench.take("results").map(({ count }) => count)).toEqual([4, 1]);
  });

  it("a sweep opens those that are due, eight to a commit, and an event opens none of them", async () => {
    const key = await keyWith({}, range(0, 300, 30));
    await key.bench.publish(250 * SECOND);
    expect(await key.add(999)).toMatchObject({ read: [], results: [] });
    expect(await key.sweepAt(250)).toMatchObject({ read: range(0, 270, 30), results: range(0, 270, 30).map(String) });
  });

  it("a history reads the sessions before one that is due, and opens none of them", async () => {
    const key = await keyWith({ history: { for: "1h" }, allowedLateness: "1h" }, [0, 30, 60, 90]);
    await key.sweepAt(50);
    expect(await key.sweepAt(70)).toMatchObject({ read: [0, 30, 60], released: [60], results: ["60#3"] });
    expect(await key.add(91)).toMatchObject({ read: [90] });
  });

  it("a history holds a late result back while a session before it awaits a sweep", async () => {
    const key = await keyWith({ history: { for: "1h" }, allowedLateness: "1h" }, [0]);
    await key.bench.publish(40 * SECOND);
    expect([await key.add(20), await key.sweepAt(40)]).toMatchObject([
      { read: [], results: [] },
      { results: ["0#1", "20#2"] },
    ]);
  });

  it("a history lets a late result through if only later sessions await a sweep", async () => {
    const key = await keyWith({ history: { for: "1h" }, allowedLateness: "1h" }, [0, 60]);
    await key.sweepAt(10);
    await key.bench.publish(99 * SECOND);
    expect(await key.add(30)).toMatchObject({ read: [0], results: ["30#2"] });
  });

  it("all are opened once a deploy has made them due sooner, and none if it has made them due later", async () => {
    const { bench } = await keyWith({ allowedLateness: "1m" }, [0, 30]);
    const opensUnder = async (allowedLateness) => {
      bench.deploy({ p: sessions({ allowedLateness }) });
      return (await bench.callsOf("get", () => bench.ingest(eventAt(999 + bench.counts.accepted * 99))))
        .flat()
        .filter(isPage).length;
    };
    expect([await opensUnder("2m"), await opensUnder("2m"), await opensUnder("1m")]).toEqual([0, 0, 5]);
  });

  it("all are opened once a deploy has added session rules, whose timers come no sooner", async () => {
    const { bench } = await keyWith({ allowedLateness: "1m" }, [0, 30]);
    bench.deploy({ p: sessions({ window: RULED, allowedLateness: "1m" }) });
    expect((await bench.callsOf("delete", () => bench.ingest(eventAt(999)))).filter(isPage)).toHaveLength(2);
  });

  it("a history reads no spilled state of a session after the last that is due", async () => {
    const options = { aggregates: { all: { list: "kind" } }, history: { for: "1h" }, allowedLateness: "1h" };
    const key = await keyWith(
      options,
      [
        [0, LONG],
        [30, LONG],
      ],
      ONLY_VALUES,
    );
    expect(await key.sweepAt(10)).toMatchObject({ read: [0], results: ["0#1"] });
  });

  it("spilled states are read only for a window that gives a result, and released with it", async () => {
    const aggregates = { all: { list: "kind" } };
    const key = await keyWith(
      { aggregates, early: { after: "1m" } },
      [
        [0, LONG],
        [30, LONG],
      ],
      ONLY_VALUES,
    );
    expect([await key.add(1), await key.sweepAt(11)]).toMatchObject([{ read: [] }, { read: [0], released: [0] }]);
    key.bench.host.clock += MINUTE + 1;
    expect(await key.sweepAt(11)).toMatchObject({ read: [30], released: [], results: ["30"] });
  });

  it("a state that was not read is an error, and never a smaller value", async () => {
    const statesOf = await readSpilled({}, []);
    expect(() => statesOf({ spilled: [{ token: "t" }] })).toThrow(
      "The spilled state t of a window that is due was not read.",
    );
  });
});

it("opens starts and stops only in a sweep, as far as they are settled", async () => {
  const window = { type: "pair", start: { kind: "on" }, stop: { kind: "off" }, maxDuration: "1m" };
  const key = await keyWith({ window }, [
    [0, "on"],
    [5, "off"],
    [10, "on"],
    [20, "off"],
  ]);
  await key.bench.publish(10_001);
  expect([await key.add([30, "on"]), await key.sweepAt(10.001)]).toMatchObject([
    { read: [] },
    { read: [0, 5, 10], results: ["0"] },
  ]);
});

describe("of the fragments of ruled sessions", () => {
  it("an event reads none", async () => {
    const key = await keyWith({ window: RULED }, range(0, 50, 5));
    expect(await key.add(7)).toMatchObject({ read: [], commits: 1 });
  });

  it("a walk opens those that are settled, reads those that could end a session, and leaves the rest", async () => {
    const key = await keyWith({ window: RULED }, range(0, 50, 5));
    await key.add(1);
    expect(await key.sweepAt(20.001)).toMatchObject({
      read: [0, 1, 5, 10, 15, 20],
      released: [0, 1, 5, 10],
      results: [],
    });
    expect(key.bench.headOf("a").timer.due).toBe(25_001);
    expect(await key.add(46)).toMatchObject({ read: [] });
  });

  it("a walk also opens those of a session that it seals", async () => {
    const key = await keyWith({ window: RULED }, [0, 5, [8, "out"], 9, 30]);
    expect(await key.sweepAt(9.001)).toMatchObject({ read: [0, 5, 8, 9], released: [0, 5, 8], results: ["0"] });
  });

  it.each([
    [{}, 3],
    [{ own: { init: () => 0, add: () => 0, merge: () => 0, result: () => 0 } }, 1],
  ])(
    "a walk that is behind takes a few a commit, unless a user's merge could stop it: %#",
    async (aggregates, commits) => {
      const key = await keyWith({ window: RULED, aggregates }, range(30));
      await key.bench.publish(HOUR);
      const { results } = await key.sweepAt(3600);
      const reads = key.bench.calls.filter(([call, keys]) => call === "get" && keys.some(isHead)).length;
      expect([results, Math.min(3, reads)]).toEqual([["0"], commits]);
    },
  );
});

describe("of the summaries of corrected sessions", () => {
  const corrected = (more) => ({ window: RULED, allowedLateness: "1h", late: { count: 1 }, ...more });

  it("a sweep opens those that are due, and with a history reads those before them", async () => {
    for (const [history, read, results] of [
      [undefined, [60], ["60"]],
      [{ for: "1h" }, [0, 30, 60], ["60#3"]],
    ]) {
      const key = await keyWith(corrected({ history }), [0, 30, 60, 90]);
      await key.sweepAt(50);
      expect(await key.sweepAt(71)).toMatchObject({ read, released: [60], results });
    }
  });

  it("an event opens those from its own on, and reads the fragments only if it may move a boundary", async () => {
    const key = await keyWith(corrected(), [0, 30, 38, 60]);
    await key.bench.publish(11 * SECOND);
    expect(await key.add(34)).toMatchObject({ read: [30, 60], results: [] });
    expect(await key.add([35, "out"])).toMatchObject({ read: [30, 30, 34, 38, 60, 60], released: [30, 60] });
  });

  it("those from pages take their place among those in the head", async () => {
    const key = await keyWith(corrected(), [0, 30, 60], { page: 1e5 });
    await key.add(5, 35);
    await key.bench.sweepAt(99 * SECOND);
    expect(key.bench.take("results").map(({ count }) => count)).toEqual([2, 2, 1]);
  });

  it("a walk from some session on reads no spilled state of an earlier one", async () => {
    const key = await keyWith(corrected({ aggregates: { all: { list: "kind" } } }), [[0, LONG], 30], ONLY_VALUES);
    await key.sweepAt(11);
    expect(await key.add([31, "out"])).toMatchObject({ read: [] });
  });

  it("all are opened when a reported session is split", async () => {
    const key = await keyWith(corrected(), [0, 30, 38]);
    await key.sweepAt(99);
    expect(await key.add([35, "out"])).toMatchObject({ released: [0, 30], results: ["30", "38"] });
  });
});
