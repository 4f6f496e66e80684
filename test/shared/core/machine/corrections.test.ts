import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { manual, Rig } from "../../../support/rig.js";
import { END, event, play, SESSIONS, wait, watermark } from "../../../support/timeline.js";

const window = { ...SESSIONS, startOn: { kind: "in" }, endOn: { kind: "out" }, splitOn: "tag" };
const corrected = (options = {}) => ({ window, allowedLateness: "100s", late: { count: 1 }, ...options });
const logout = (ts) => event(ts, { kind: "out" });

/** For each result, the places of those that it replaces. */
const replacedBy = ({ results }) =>
  results.map(({ replaces }) => replaces.map((id) => results.findIndex((other) => other.id === id)));

it("reports a ruled session when the watermark passes its end, and not again when it is sealed", async () => {
  const { panes } = await play(corrected(), [event(0), watermark(10), watermark(11), END]);
  expect(panes).toEqual(["2: 0-10 x1 on_time"]);
});

it.each([
  ["extends", [event(0)], event(5), ["0-15 x2 late"], [[0]]],
  ["joins", [event(0), event(15)], event(8), ["0-25 x3 late"], [[0, 1]]],
  ["splits", [event(0), event(8)], logout(4), ["0-4 x2 late", "8-18 x1 late"], [[0], [0]]],
  [
    "splits by a value",
    [event(0, { tag: "x" }), event(8)],
    event(4, { tag: "y" }),
    ["0-4 x1 late", "4-18 x2 late"],
    [[0], [0]],
  ],
  ["shortens", [event(0)], event(5, { kind: "in" }), ["0-5 x1 late", "5-15 x1 late"], [[0], []]],
])("corrects what a straggler %s", async (_, before, straggler, panes, replaced) => {
  const played = await play(corrected(), [...before, watermark(50), straggler, END]);
  const reported = played.results.length - panes.length;
  expect(played.panes.slice(reported)).toEqual(panes.map((pane) => `${before.length + 1}: ${pane}`));
  expect(replacedBy(played).slice(reported)).toEqual(replaced);
});

it("reports both halves of a split when either is due, and the open one as early, with no endedBy", async () => {
  const options = corrected({ early: { onOpen: true }, late: { after: "1m" } });
  const steps = [event(0), event(8), watermark(19), event(17), watermark(20), logout(4)];
  const { panes, results } = await play(options, steps);
  expect(panes.slice(2)).toEqual(["5: 0-4 x2 on_time", "5: 8-27 x2 early"]);
  expect(results.map(({ endedBy }) => endedBy)).toEqual([undefined, "gap", "end", undefined]);
});

it("holds a split back until its trigger fires", async () => {
  const steps = [event(0), event(8), watermark(50), logout(4), wait("59s"), wait("2s")];
  const { panes } = await play(corrected({ late: { after: "1m" } }), steps);
  expect(panes.slice(1)).toEqual(["5: 0-4 x2 late", "5: 8-18 x1 late"]);
});

it.each([1, 1e6])(
  "reports the second half of a split when the first is sealed, with pages of %i bytes",
  async (page) => {
    const sizes = { ids: 1e6, values: 1e6, coldWindows: page, page };
    const rig = new Rig(manual(corrected({ late: { count: 5 } })), { settings: { sizes } });
    await rig.ingest([event(0).event, event(8).event]);
    const [whole] = await rig.closeAt(50_000);
    await rig.ingest([logout(4).event]);
    expect(await rig.closeAt(105_000)).toMatchObject([
      { count: 2, final: true, replaces: [whole.id] },
      { count: 1, final: false, replaces: [whole.id] },
    ]);
  },
);

it("gives other ids to sessions with the same bounds", async () => {
  const { results } = await play(corrected(), [logout(5), logout(5), watermark(50), logout(5), END]);
  expect(new Set(results.map(({ id }) => id)).size).toBe(3);
});

it("says that a value is partial while a user's merge throws, and rejects the session when it is sealed", async () => {
  const picky = {
    init: () => 0,
    add: (_, { ts }) => ts,
    merge: (a, b) => (a + b === 3 ? undefined : a + b),
    result: (sum) => sum,
  };
  const { results, reasons } = await play(corrected({ aggregates: { picky } }), [
    event(1),
    event(2),
    watermark(50),
    END,
  ]);
  expect([results, reasons]).toMatchObject([[{ count: 2, partial: ["picky"] }], ["bad_value"]]);
});

it("reads no page for a bot's events that are a little out of order, however many may still be corrected", async () => {
  const settings = { sizes: { ids: 1e6, values: 2048, coldWindows: 200, page: 400 } };
  const rig = new Rig(manual(corrected({ allowedLateness: "1d" })), { settings });
  await rig.ingest(range(300).map((ts) => ({ user: "bot", ts })));
  await rig.closeAt(290_000);
  const read = [];
  const { table } = rig.backend;
  const cold = rig.beside(rig.config, {
    get(keys) {
      read.push(...keys.map(({ sk }) => sk));
      return table.get(keys);
    },
  });
  await cold.ingest([301, 297.5, 300].map((ts) => ({ user: "bot", ts })));
  const pagesRead = () => read.filter((sk) => sk.startsWith("page#"));
  expect(pagesRead()).toEqual([]);
  await cold.ingest([{ user: "bot", ts: 100.5, kind: "out" }]);
  expect(pagesRead()).not.toEqual([]);
  expect((await rig.closeAt()).map(({ count }) => count)).toEqual([102, 202]);
});

it("warns of what a bot costs only where sessions are corrected for over an hour", () => {
  const warningsOf = (options) => createPlan(manual(corrected(options))).warnings;
  expect(warningsOf({ allowedLateness: "3d" })).toEqual([expect.stringContaining("each event for 3d")]);
  expect(warningsOf({ allowedLateness: "1h" })).toEqual([]);
  expect(warningsOf({ allowedLateness: "3d", late: undefined })).toEqual([]);
});
