import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { setTimers } from "../../../../shared/service/items/timers.js";
import { markerOf, planWakes, sendMarker } from "../../../../shared/service/watermarks/markers.js";
import { NOW } from "../../../support/rig.js";
import { chainOf, sessions, Workbench } from "../workbench.js";

it("sends an empty message that holds its time, and has no delay of its own", async () => {
  const bench = new Workbench();
  expect(await bench.callsOf("input", () => sendMarker(bench.services()))).toEqual([
    [{ body: "[]", attributes: { "lull-marker": `${NOW}` }, id: expect.any(String), group: "lull-marker" }],
  ]);
});

it.each([
  ["an event for none", {}, undefined],
  ["a marker for its own time", { "lull-marker": "90" }, { sentAt: 90, wakes: false }],
  ["it for no later than it was sent", { "lull-marker": "110" }, { sentAt: 100, wakes: false }],
  ["a delayed one for its time", { "lull-marker": "4000", "lull-wake": "true" }, { sentAt: 4000, wakes: true }],
  ["one a second early for now", { "lull-marker": "6000", "lull-wake": "true" }, { sentAt: 5000, wakes: true }],
  ["an earlier one for a plain marker", { "lull-marker": "6001", "lull-wake": "true" }, { sentAt: 100, wakes: false }],
])("takes %s", (_, attributes, marker) => {
  expect(markerOf({ attributes, sentAt: 100 }, 5000)).toEqual(marker);
});

describe("a sweep plans to be woken", () => {
  const p = sessions();
  const CLOCK = { type: "clock", delay: "1m" };

  /**
   * A sweep has just put every root's watermark at 0, for input up to two seconds ago. `timers` are in seconds, by
   * pipeline, each in an item of its own. Answers with the seconds from now at which markers are to come.
   */
  async function wakesFor({ pipelines = { p }, timers = { p: [20] }, control, records, settings, prepare, timeLeft }) {
    const bench = new Workbench(pipelines, {
      watermark: CLOCK,
      wakeEvery: 15 * SECOND,
      batchingWindow: 2 * SECOND,
      ...settings,
    });
    const services = bench.services(timeLeft);
    await services.registry.refresh(records === null ? [] : bench.plan.roots);
    await bench.publish(0);
    await bench.edit((stored) => {
      Object.assign(stored, {
        sweep: { upTo: NOW - 2 * SECOND },
        wakes: { at: [], until: NOW + 2 * MINUTE },
        ...control,
      });
      for (const [name, more] of Object.entries(records ?? {})) Object.assign(stored.pipelines[bench.idOf(name)], more);
    });
    for (const [name, items] of Object.entries(timers)) {
      const where = {
        pipelineId: bench.idOf(name),
        sealOffset: (await bench.recordOf(name))?.timerSet.sealOffset,
        shard: 0,
      };
      for (const item of items)
        await setTimers(
          bench,
          where,
          [item].flat().map((due) => ({ pk: "[0,0]", due: due * SECOND })),
        );
    }
    await services.registry.refresh();
    await prepare?.(bench);
    bench.calls.length = 0;
    const markers = (await bench.callsOf("input", () => planWakes(services))).flat();
    const times = markers.map(({ attributes }) => Number(attributes["lull-marker"]));
    expect(markers).toMatchObject(
      times.map((time) => ({
        attributes: { "lull-wake": "true" },
        delay: Math.ceil((time - bench.host.clock) / SECOND) * SECOND,
      })),
    );
    expect((await bench.control).wakes?.at ?? []).toEqual(expect.arrayContaining(times));
    return Object.assign(
      times.map((time) => (time - NOW) / SECOND),
      { calls: bench.calls.map(([call]) => call) },
    );
  }

  const wakes = (...seconds) => ({ wakes: { at: seconds.map((one) => NOW + one * SECOND), until: NOW + 2 * MINUTE } });
  const chained = { p: sessions({ allowedLateness: "20s" }), q: chainOf("p") };
  const manual = { watermark: { type: "manual" } };
  const backlog = { backlog: { watermark: 0 } };
  const onClock = (bench) => bench.plant({ pk: "k", sk: "head", clock: { shard: "0", due: NOW + 50 * SECOND } });

  it.each([
    [
      "at the end of each period in which a timer falls due",
      { timers: { p: [15, 15.001, [120, 121]] } },
      [15, 30, 120],
    ],
    ["in the next period for one that is due already", { timers: { p: [-50] } }, [15]],
    ["in whole seconds", { prepare: (bench) => bench.host.clock++ }, [30]],
    ["later, by as much as progress trails the clock", { settings: { watermark: { type: "event" } } }, [45]],
    [
      "later, by as much as the batching window",
      { settings: { batchingWindow: 20 * SECOND }, timers: { p: [13, 103] } },
      [45],
    ],
    ["in no period that is planned", { timers: { p: [5, 20] }, control: wakes(15) }, [30]],
    [
      "in none that a rival plans meanwhile",
      { timers: { p: [5, 20] }, prepare: (bench) => bench.edit((control) => Object.assign(control, wakes(30))) },
      [15],
    ],
    ["for just seven items' times", { timers: { p: Array(7).fill(80) } }, [90]],
    ["in every period from the first of eight", { timers: { p: Array(8).fill(80) } }, [90, 105, 120]],
    [
      "in every period, if eight are overdue",
      { timers: { p: Array(8).fill(0) }, records: { p: backlog } },
      range(15, 120, 15),
    ],
    ["for no timer that a sweep has left undone", { timers: { p: [0, 20] }, records: { p: backlog } }, [30]],
    [
      "four times for a chain, once its upstream has sealed",
      { pipelines: chained, timers: { q: [20] } },
      [45, 60, 75, 90],
    ],
    [
      "seven times for a chain of a chain",
      { pipelines: { p, q: { from: "p", window: p.window }, r: chainOf("q") }, timers: { r: [15] } },
      range(30, 121, 15),
    ],
    ["for no chain behind a backlog", { pipelines: chained, timers: { q: [20] }, records: { p: backlog } }, []],
    ["for no pipeline that has had no event", { pipelines: chained, timers: { q: [20] }, records: null }, []],
    ["only for what a manual watermark has passed", { settings: manual, timers: { p: [[0, 0.001]] } }, [15]],
    [
      "not for a later timer in an overdue item",
      { settings: manual, timers: { p: [[0, 1]] }, records: { p: backlog } },
      [],
    ],
    ["for nothing that it has not", { settings: manual, timers: { p: [0.001] } }, []],
    ["for a manual watermark that waits", { settings: manual, timers: {}, control: { requested: { at: NOW } } }, [30]],
    [
      "for a trigger on the clock",
      { pipelines: { p: sessions({ early: { after: "1s" } }) }, timers: {}, prepare: onClock },
      [60],
    ],
    ["for no other work on the clock", { timers: {}, prepare: onClock }, []],
  ])("%s", async (_, story, seconds) => {
    expect([...(await wakesFor(story))]).toEqual(seconds);
  });

  it.each([
    ["waking is off", { settings: { wakeEvery: 0 } }],
    ["batches are gathered for long", { settings: { batchingWindow: 20 * SECOND + 1 } }],
    ["the queue has a delivery delay", { control: { sweep: { upTo: NOW, deliveryDelay: 1 } } }],
    ["no sweep has published", { control: { sweep: undefined } }],
    ["no sweep was scheduled", { control: { wakes: undefined } }],
    ["every period is planned", { control: wakes(...range(15, 121, 15)) }],
    ["its pipeline has had no event", { pipelines: chained, timers: {}, records: null }],
    ["its time is up", { timeLeft: 20 * SECOND }],
  ])("never, and makes no call, when %s", async (_, story) => {
    expect((await wakesFor(story)).calls).toEqual([]);
  });

  it("at the cost of one query, when nothing falls due", async () => {
    expect((await wakesFor({ timers: {} })).calls).toEqual(["list"]);
  });
});
