import { describe, expect, it } from "vitest";
import { checkInTime } from "../../../../cli/sending/history.js";
import { placeHold, releaseHolds } from "../../../../shared/client/holds.js";
import { Producer } from "../../../../shared/client/producer.js";
import { DAY, HOUR, MINUTE } from "../../../../shared/core/base/duration.js";
import { readControl } from "../../../../shared/service/items/control.js";
import { NOW, Rig } from "../../../support/rig.js";

const VISITS = { key: "user", time: "ts", window: { type: "session", gap: "1m" } };
const totalOf = (from, size = "5m") => ({ from, window: { type: "tumbling", size } });
const OLD = NOW - 30 * DAY;

class Operated extends Rig {
  hold = (pipeline, duration = 12 * HOUR) => placeHold(this.stack.dependencies, { pipeline }, duration);
  release = () => releaseHolds(this.stack.dependencies, () => true);
  control = () => readControl(this.stack.dependencies);
  live = (user) => this.ingest([{ user, ts: this.host.clock }]);

  load(pipeline, ...times) {
    const producer = new Producer(this.backend.queues.input, this.host, { handling: { pipeline, isBackfill: true } });
    return producer.send(times.map((ts) => ({ user: "old", ts })));
  }

  /** The results of so many minutes, in which nothing may be rejected. */
  async after(minutes) {
    await this.pass(minutes);
    expect([await this.take("rejects"), this.failures]).toEqual([[], []]);
    const results = await this.take("results");
    return results.map(({ pipeline, count, backfill }) => `${pipeline} ${count}${backfill ? " backfill" : ""}`).sort();
  }

  /** What `lull send --backfill` says of a file for one pipeline. */
  async check(name, oldest, newest) {
    const history = { spans: [{ name, oldest, newest }] };
    return checkInTime(history, 0, await this.control(), this.stack.dependencies.plan, { pipeline: name });
  }
}

async function running(pipelines, watermark = { type: "clock" }) {
  const rig = new Operated({ watermark, pipelines });
  await rig.live("first");
  await rig.after(20);
  return rig;
}

it.each([{ type: "clock" }, { type: "event", idle: "1m" }])(
  "holds one pipeline and its chains from before its deploy, under %j",
  async (watermark) => {
    const rig = await running({ v1: VISITS }, watermark);
    await rig.hold("v2");
    rig.deploy({ watermark, pipelines: { v1: VISITS, v2: VISITS, total: totalOf("v2") } });
    await rig.live("ann");
    await rig.load("v2", OLD + 1000);
    expect(await rig.after(20)).toEqual(["v1 1"]);
    expect((await rig.control()).sweep.roots).toEqual(["v1", "v2"]);
    expect(await rig.check("v2", OLD, NOW)).toEqual([]);
    await rig.load("v2", OLD);
    await rig.release();
    expect(await rig.after(20)).toEqual(["total 1", "total 1 backfill", "v2 1", "v2 2 backfill"]);
    expect((await rig.control()).pipelineHolds).toEqual([]);
  },
);

it("holds a chain by itself, until the hold lapses", async () => {
  const rig = await running({ v1: VISITS, total: totalOf("v1") });
  await rig.hold("total", 30 * MINUTE);
  await rig.live("ann");
  expect([await rig.after(29), await rig.after(10)]).toEqual([["v1 1"], ["total 1"]]);
});

it("goes on holding until what was sent before the release is processed", async () => {
  const rig = new Operated({ pipelines: { v1: VISITS } });
  await rig.hold("v1");
  await rig.load("v1", OLD);
  await rig.after(5);
  await rig.load("v1", OLD + 1);
  await rig.release();
  await rig.pass(1, () => {});
  expect(await rig.after(15)).toEqual(["v1 2 backfill"]);
});

it("keeps a hold that ends at the very instant to which the input is processed", async () => {
  const rig = await running({ v1: VISITS });
  await rig.hold("v1");
  await rig.release();
  await rig.stack.settle();
  const { sweep, pipelineHolds } = await rig.control();
  expect(pipelineHolds).toEqual([{ pipeline: "v1", until: sweep.upTo }]);
});

it("gives a held pipeline, once released, the highest manual watermark that it missed", async () => {
  const rig = await running({ v1: VISITS, v2: VISITS }, { type: "manual" });
  await rig.hold("v2");
  expect(await rig.closeAt(NOW + 1)).toEqual([]);
  expect(await rig.closeAt(NOW + HOUR)).toMatchObject([{ pipeline: "v1" }]);
  expect(await rig.after(3)).toEqual([]);
  await rig.release();
  expect(await rig.after(3)).toEqual(["v2 1"]);
  expect(Object.values((await rig.control()).pipelines).map(({ heldRequest }) => heldRequest)).toEqual([
    undefined,
    undefined,
  ]);
});

describe("a pipeline that is renamed", () => {
  const before = { v1: VISITS, total: totalOf("v1", "1h") };

  it("takes history under a hold, of which a chain that keeps its name gets none", async () => {
    const rig = await running(before);
    await rig.live("open at the deploy");
    await rig.hold("v2");
    const reached = Object.values((await rig.control()).pipelines)[0].watermark;
    rig.deploy({ pipelines: { v2: VISITS, total: totalOf("v2", "1h"), rebuilt: totalOf("v2", "1h") } });
    await rig.live("after the deploy");
    expect(await rig.check("v2", OLD, reached - 1)).toEqual([expect.stringMatching(/^total has had the time before/)]);
    expect((await rig.check("v2", OLD, reached))[1]).toContain("counts twice in total");
    await rig.load("v2", OLD, reached - 1);
    expect(await rig.after(70)).toEqual(["v1 1"]);
    await rig.release();
    const sessions = ["v2 1", "v2 1 backfill", "v2 1 backfill"];
    expect(await rig.after(15)).toEqual(["rebuilt 1 backfill", "rebuilt 2", "total 3", ...sessions]);
    // The cut outlasts a later deploy.
    rig.deploy({ pipelines: { v2: { ...VISITS, allowedLateness: "1s" }, total: totalOf("v2", "1h") } });
    await rig.pass(1);
    const v2 = Object.values((await rig.control()).pipelines).find(({ name }) => name === "v2");
    expect([Object.values(v2.takeovers), v2.watermark > NOW]).toEqual([[reached], true]);
  });

  it("goes on from its old watermark if it is not the one held, and a backfill is refused", async () => {
    const rig = await running(before);
    await rig.hold("v1");
    rig.deploy({ pipelines: { v2: VISITS, total: totalOf("v2", "1h") } });
    await rig.pass(1);
    await expect(rig.check("v2", OLD, NOW)).rejects.toThrow(/watermark of v2 has reached.*hold --pipeline/);
  });

  it("keeps its watermark if a hold finds it deployed already", async () => {
    const rig = await running(before);
    await rig.hold("v1");
    rig.deploy({ pipelines: { ...before, v1: { ...VISITS, allowedLateness: "1s" } } });
    await rig.pass(1);
    await expect(rig.check("v1", OLD, NOW)).rejects.toThrow("watermark of v1 has reached");
  });

  it.each([true, false])("never feeds history to the chain of its renamed chain (held: %s)", async (isHeld) => {
    const rig = await running({ v1: VISITS, total: totalOf("v1"), grand: totalOf("total", "1h") });
    if (isHeld) await rig.hold("v2");
    rig.deploy({ pipelines: { v2: VISITS, total2: totalOf("v2"), grand: totalOf("total2", "1h") } });
    await rig.pass(1);
    if (!isHeld) return expect(rig.check("v2", OLD, OLD)).rejects.toThrow("watermark of total2 has reached");
    expect(await rig.check("v2", OLD, OLD)).toEqual([expect.stringMatching(/^grand has had/)]);
    await rig.load("v2", OLD);
    await rig.release();
    expect(await rig.after(70)).toEqual(["grand 1", "total2 1 backfill", "v2 1 backfill"]);
  });
});
