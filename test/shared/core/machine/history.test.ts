import { range } from "es-toolkit";
import { run, stream } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { DAY } from "../../../../shared/core/base/duration.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { manual, Rig } from "../../../support/rig.js";
import { END, event, play, SESSIONS, seconds, watermark } from "../../../support/timeline.js";

const aggregates = { paid: { sum: "paid" }, source: { last: "source" }, pages: { list: "page" } };
const remembering = (options = {}) => ({
  aggregates,
  history: { for: "100s", values: ["paid", "source"] },
  ...options,
});
const brief = ({ history: { index, since, previous, values } }) => [
  index,
  seconds(since),
  previous && seconds(previous),
  ...Object.values(values),
];

describe.each([SESSIONS, { ...SESSIONS, maxEvents: 99 }])("with the window %j", (window) => {
  const steps = [
    event(0, { paid: 0.1, source: "ads" }),
    event(2),
    event(102, { paid: 0.2 }),
    event(202.001, { paid: 7 }),
  ];
  const events = steps.map(({ event }) => event);
  const config = manual(remembering({ window }));
  const histories = [
    [1, 0, null, 0.1, "ads"],
    [2, 0, 2, 0.3, "ads"],
    [1, 202.001, null, 7, null],
  ];

  it("carries values over a pause of exactly `for`, and starts afresh after a longer one", async () => {
    expect((await run(config, events.toReversed())).results.map(brief)).toEqual(histories);
    const paced = steps.flatMap((step) => [watermark(step.event.ts - 1), step]);
    expect((await play(remembering({ window }), [...paced, END])).results.map(brief)).toEqual(histories);
  });

  it("remembers a key in a stream for as long as its history can go on", async () => {
    const others = range(200).map((ts) => ({ user: "b", ts }));
    const all = [...events, ...others].sort((a, b) => a.ts - b.ts);
    const results = [];
    for await (const { result } of stream({ ...config, watermark: { type: "event", delay: "0s" } }, all))
      if (result.key === "a") results.push(result);
    expect(results.map(brief)).toEqual(histories);
  });

  it("gives one more result at sealing to a session whose history a straggler has changed", async () => {
    const options = remembering({ window, allowedLateness: "1000s", late: { count: 1 } });
    const { results } = await play(options, [event(50, { paid: 1 }), watermark(90), event(0, { paid: 2 }), END]);
    expect(results.map(brief)).toEqual([
      [1, 50, null, 1, null],
      [1, 0, null, 2, null],
      [2, 0, 0, 3, null],
    ]);
    expect(results[2]).toMatchObject({ timing: "late", final: true, replaces: [results[0].id] });
  });

  it("counts a key's sessions in order when there are more than one commit can seal", async () => {
    const rig = new Rig(config, { settings: { sizes: { ids: 60, values: 80, coldWindows: 100, page: 150 } } });
    await rig.ingest(range(60).map((at) => ({ user: "a", ts: at * 20 })));
    const results = await rig.closeAt();
    expect(results.map(({ start, history }) => history.index - seconds(start) / 20)).toEqual(Array(60).fill(1));
  });
});

it("keeps the history in the head alone, under a TTL that follows `for`", async () => {
  const rig = new Rig(manual(remembering({ history: { for: "90d" } })));
  const visitAfter = async (days, ts) => {
    rig.host.clock += days * DAY;
    await rig.expire();
    await rig.ingest([{ user: "a", ts }]);
    return (await rig.closeAt((ts + 20) * 1000))[0].history.index;
  };
  expect([await visitAfter(0, 0), await visitAfter(90, 100), await visitAfter(120, 200)]).toEqual([1, 2, 1]);
  expect(rig.lasting).toEqual([]);
});

it("gives a value too large to carry as null, and says so", async () => {
  const steps = [event(0, { source: "x".repeat(5000) }), event(50), event(100, { source: "ads" }), END];
  const { results } = await play(remembering(), steps);
  expect(results.map(({ history, truncated }) => [history.values.source, truncated])).toEqual([
    [null, ["history.source"]],
    [null, ["history.source"]],
    ["ads", undefined],
  ]);
});

it("says that a value added by a deploy is partial until the history starts afresh, and forgets a removed history", async () => {
  const rig = new Rig(manual(remembering({ history: { for: "100s", values: ["paid"] } })));
  const visitAt = async (ts) => {
    await rig.ingest([{ user: "a", ts, paid: 1 }]);
    const [{ history, partial }] = await rig.closeAt((ts + 20) * 1000);
    return [history?.values.paid, partial];
  };
  await visitAt(0);
  rig.deploy(manual(remembering()));
  expect([await visitAt(50), await visitAt(100), await visitAt(300)]).toEqual([
    [2, ["history.source"]],
    [3, ["history.source"]],
    [1, undefined],
  ]);
  rig.deploy(manual({ aggregates }));
  await visitAt(330);
  rig.deploy(manual(remembering()));
  expect(await visitAt(360)).toEqual([1, undefined]);
});

it.each([
  [{ history: { for: "1d", values: ["pages"] } }, /history\.values names "pages"; expected .*: paid, source\./],
  [{ history: { values: [] } }, /history\.for is missing/],
  [{ mode: "discarding" }, /p\.history is .*accumulating/],
  [{ window: { type: "tumbling", size: "1m" } }, /p\.history is .*only sessions/],
])("refuses %j", (options, message) => {
  expect(() => createPlan(manual(remembering(options)))).toThrow(message);
});
