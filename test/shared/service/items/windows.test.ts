import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { TIE_STEPS } from "../../../../shared/core/aggregates/rank.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { emptyWindow } from "../../../../shared/core/machine/window.js";
import { decodeHead } from "../../../../shared/service/items/head.js";
import { openLists } from "../../../../shared/service/items/key-lists.js";
import { PageCache } from "../../../../shared/service/items/pages/pages.js";
import { pageWindows } from "../../../../shared/service/items/windows/page-windows.js";
import { readSpilledStates, spillValues } from "../../../../shared/service/items/windows/spilled-state.js";
import {
  decodeSummaries,
  encodeSummaries,
  summaryCodec,
} from "../../../../shared/service/items/windows/summary-codec.js";
import { alignValues, windowCodec } from "../../../../shared/service/items/windows/window-codec.js";
import { sessions, Workbench } from "../workbench.js";

const definitionOf = (options) => createPlan({ pipelines: { p: sessions(options) } }).pipelines[0];
const RULED = { type: "session", gap: "10s", maxEvents: 9 };
const definition = definitionOf({ aggregates: { total: { sum: "n" } } });
const codec = windowCodec(definition);
const asJson = (value) => JSON.parse(JSON.stringify(value));
const windowOf = (start, more, of = definition) => ({
  ...emptyWindow(of, { start, end: start + 50 }, start),
  ...{ count: 1, pending: 1, since: start, ...more },
});
const fragmentOf = (start, traits, more) =>
  windowOf(start, { values: [[1]], fragment: { rank: [start, start + 2, 3, 4 / TIE_STEPS], ...traits }, ...more });

describe("a window", () => {
  const ref = { token: "t", chunks: 1, level: 0, from: 1, to: 2, due: 3, clockDue: 4 };
  const endpoint = { role: "stop", rank: [1], event: { a: 1 }, line: 2, knownBy: ["x", "y"] };
  const fragment = { rank: [1], starts: true, ends: true, passive: true, watched: { a: "b" } };
  const rare = { interval: "i", replaces: ["r"], partial: ["total"], continues: true };
  const full = windowOf(100, {
    ...{ first: 101, last: 102, since: 103, count: 5, pending: 4, complete: true, results: 3, values: [7] },
    ...{ ...rare, endpoint, fragment, spilled: [ref], shownHistory: "h" },
  });

  it("is stored as released, and given back", () => {
    const names = { ...rare, mark: endpoint, piece: fragment, parts: [["t", 1, 0, 1, 2, 3, 4]], shown: "h" };
    const stored = [100, 50, 1, 2, 3, 5, 4, 1, 3, [7], names];
    expect([asJson(codec.encode(full)), codec.decode(stored, codec.layout)]).toEqual([stored, full]);
  });

  it("says that a new aggregate is partial, unless the window holds no event", () => {
    const partialOf = (more) => codec.decode(codec.encode(windowOf(0, more)), ["other"]).partial;
    expect([{}, { partial: ["old", "total"] }, { count: 0, pending: 0 }].map(partialOf)).toEqual([
      ["total"],
      ["old", "total"],
      undefined,
    ]);
    expect(codec.decode(codec.encode(windowOf(0))).partial).toEqual(["total"]);
  });

  it("finds a state that format 1 stored under another signature", () => {
    const upgraded = { ...definition, aliases: { old: definition.signatures[0] } };
    expect(alignValues(upgraded, [1, 2], ["other", "old"])).toEqual({ values: [2], missing: [] });
  });

  it("tells its page when it is due, and how far its events or its span reach", () => {
    const boundsOf = (options, window) => windowCodec(definitionOf(options)).bounds(window);
    expect(boundsOf({ early: { after: "1s" } }, windowOf(5))).toEqual({ from: 5, to: 55, due: 55, clockDue: 1006 });
    expect(boundsOf({ early: { count: 1 } }, windowOf(5)).clockDue).toBe(0);
    const corrected = { window: RULED, early: { count: 1 } };
    const reaches = [boundsOf(corrected, fragmentOf(5)), boundsOf(corrected, windowOf(5)), codec.bounds(fragmentOf(5))];
    expect(reaches.map(({ to }) => to)).toEqual([5, 55, 55]);
  });
});

describe("fragments", () => {
  it("are stored as rows that leave out what the row before has said", () => {
    const windows = [
      windowOf(0),
      fragmentOf(100, { starts: true, watched: { a: "b" } }),
      fragmentOf(110, { ends: true, passive: true }),
      fragmentOf(130, { ends: true, passive: true }),
      fragmentOf(130, { ends: true, passive: true, rank: [[130, 6], 132, 3, 4 / TIE_STEPS] }),
    ];
    const packed = asJson(codec.pack(windows.map(codec.encode)));
    expect(packed[1].rows).toEqual([
      [100, 2, 3, 4, [[1]], 1, { a: "b" }, 50],
      [10, 2, 3, 4, [[1]], 6, 0],
      [20],
      [0, 2, [3, 6]],
    ]);
    const read = codec.unpack(packed).map((stored) => codec.decode(stored, codec.layout));
    expect(read).toEqual(windows);
    expect(read[3].values[0]).not.toBe(read[2].values[0]);
    expect(codec.pack([codec.encode(windows[0])])).toHaveLength(1);
  });

  it.each([
    { count: 2 },
    { results: 1 },
    { spilled: [] },
    { partial: ["total"] },
    { continues: true },
    { fragment: { rank: [5] } },
  ])("keep %j, which no row can say", (more) => {
    const window = fragmentOf(5, {}, more);
    expect(codec.decode(asJson(codec.encode(window)), codec.layout)).toEqual(window);
  });
});

describe("a summary", () => {
  const summaries = summaryCodec(definition);
  const firstRank = [100, 105, 2, 0];
  const usual = { firstRank, lastRank: firstRank, gapEnd: 150, endedBy: "gap", isSplit: false };
  const rare = { lastRank: [[110, 7], 111, 3, 4 / TIE_STEPS], gapEnd: 160, endedBy: "cut", watched: { a: "b" } };
  const reported = { last: 110, count: 3, pending: 2, since: 109, results: 4, replaces: ["r"], continues: true };

  it.each([
    [{ pending: 0, summary: usual }, [100, 50, 0, 1, [8], [5, 2]]],
    [{ pending: 0, complete: true, summary: usual }, [100, 50, 0, 1, [8], [5, 2], 0, 1]],
    [
      { ...reported, summary: { ...usual, ...rare, isSplit: true } },
      [100, 50, 10, 3, [8], [5, 2], [1, 3, 4, 10, 7], 2, { a: "b" }, 4, ["r"], 2, 9, 10, "cut", { continues: true }],
    ],
  ])("is stored as a row with no trailing zeros, and given back: %#", (more, row) => {
    const summary = windowOf(100, { values: [8], ...more });
    expect([summaries.encode(summary), summaries.decode(row, summaries.layout)]).toEqual([row, summary]);
  });

  it("pays nothing for when its reported events arrived", () => {
    expect(summaries.encode(windowOf(100, { pending: 0, since: 999, summary: usual }))).toHaveLength(6);
  });

  it.each([
    [{}, undefined],
    [{ summarizedUnder: "h" }, ["h"]],
    [{ summaries: { items: [1], pages: [] } }, [0, [1]]],
    [{ summaries: { items: [1], layout: ["l"], pages: [] }, summarizedUnder: "h" }, ["h", [1], ["l"]]],
    [{ summaries: { items: [], layout: [], pages: [2] } }, [0, [], [], [2]]],
  ])("lies in a head that stores %j as %j", (head, stored) => {
    expect([encodeSummaries(head), decodeSummaries(stored)]).toEqual([stored, head]);
  });
});

const keyOf = (of) => ({
  definition: of,
  ...openLists({ ...new Workbench(), cache: new PageCache() }, { definition: of, pk: "pk" }, decodeHead(undefined)),
});

it.each([
  ["windows that end before the newest event", [windowOf(0), windowOf(1), windowOf(51)], 999, [1, 51]],
  ["fragments of one event", [fragmentOf(0, {}, { count: 2 }), fragmentOf(100), fragmentOf(200)], 999, [0]],
  ["all windows, once they fill a page", [windowOf(0), windowOf(1)], 10, []],
])("moves out of the head %s", async (_, items, page, staying) => {
  const key = keyOf(definition);
  key.windows.items = items;
  await pageWindows(key, { values: 999, coldWindows: 0, page });
  expect(key.windows.items.map(({ start }) => start)).toEqual(staying);
});

describe("aggregates' states", () => {
  const joining = (merge = (a, b) => a + b) =>
    definitionOf({ aggregates: { text: { init: () => "", add: (text) => text, merge, result: (text) => text } } });

  it.each([
    [20, 16, {}, false],
    [20, 17, {}, true],
    [0, 4, {}, false],
    [0, 5, {}, true],
    [0, 99, { endpoint: {} }, false],
  ])("with a limit of %i bytes, %i characters and %j, are spilled: %s", async (limit, length, more, isSpilled) => {
    const key = keyOf({ aggregates: [{ init: () => "" }] });
    const window = { ...more, values: ["x".repeat(length)] };
    await spillValues(key.definition, key.pages, window, limit);
    expect([window.values[0].length, window.spilled?.length]).toEqual(isSpilled ? [0, 1] : [length, undefined]);
  });

  it("are merged into few pages as they are spilled, and none is lost", async () => {
    const key = keyOf(definitionOf({ aggregates: { all: { list: "n" } } }));
    const [{ add, result }] = key.definition.aggregates;
    const window = windowOf(7, {}, key.definition);
    for (const n of range(21)) {
      window.values[0] = add(window.values[0], ["x".repeat(99)], { time: n, element: 0, arrival: {} });
      await spillValues(key.definition, key.pages, window, 50);
    }
    expect(window.spilled).toMatchObject([2, 1, 0].map((level) => ({ level, from: 7, to: 7, due: Infinity })));
    const states = await readSpilledStates(key.definition, key.pages, window.spilled);
    expect([states.map(([state]) => result(state).length), key.pages.touched.length]).toEqual([[16, 4, 1], 3]);
  });

  it("stay in their pages while a user's merge throws, but a missing page is no such excuse", async () => {
    const key = keyOf(
      joining(() => {
        throw new Error("no");
      }),
    );
    const window = windowOf(0, {}, key.definition);
    for (const _ of range(5))
      await spillValues(key.definition, key.pages, Object.assign(window, { values: ["x".repeat(99)] }), 0);
    expect(window.spilled).toHaveLength(5);
    await expect(spillValues(key.definition, key.pages.scratch(), window, 99)).rejects.toThrow("is missing");
  });
});
