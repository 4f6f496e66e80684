import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { overriding } from "../../../local/pretend.js";
import { requestWatermark } from "../../../shared/client/operations.js";
import { HOUR, MINUTE, SECOND } from "../../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../../shared/core/base/limits.js";
import { DEFAULT_SETTINGS } from "../../../shared/service/settings/settings.js";
import { gate, manual, Rig } from "../../support/rig.js";
import { pipelineOf } from "../../support/timeline.js";

// Each test holds one container still at the worst moment, while others go on.

const a = (ts, more) => ({ user: "a", ts, ...more });
const isHead = ({ sk }) => sk === "head";
const isTimer = ({ sk }) => sk.startsWith("timer#");
const minutes = pipelineOf({ window: { type: "tumbling", size: "1m" } });
const chain = { from: "p", window: { type: "tumbling", size: "1m" }, aggregates: { events: { sum: "count" } } };
const configOf = (pipelines) => ({ watermark: { type: "manual" }, pipelines });
const { watermarkMaxAge, chainDelay } = DEFAULT_SETTINGS;
const counts = (results, name) => results.filter(({ pipeline }) => pipeline === name).map(({ count }) => count);

/** A container whose first write that `picks` chooses waits to be let go. */
function heldAt(rig, config, picks) {
  const { table } = rig.backend;
  const held = gate((item, expected) => table.put(item, expected), picks);
  return Object.assign(held, { rig: rig.beside(config, { put: held.call }) });
}

describe("an ingestor with an old watermark", () => {
  it("cannot reopen a sealed window, though TTL has run", async () => {
    const config = configOf({ p: minutes });
    const rig = new Rig(config, { settings: { watermarkMaxAge: HOUR, rememberIds: 0 } });
    const stale = rig.beside(config);
    await stale.ingest([a(1)]);
    expect(await rig.closeAt(60_000)).toHaveLength(1);
    rig.host.clock += MINUTE;
    await rig.expire();
    await stale.ingest([a(2)]);
    expect([await rig.closeAt(), await rig.take("rejects")]).toMatchObject([[], [{ reason: "late" }]]);
  });

  it("is waited for by a chain", async () => {
    const config = configOf({ p: minutes, q: chain });
    const rig = new Rig(config, { settings: { watermarkMaxAge, chainDelay } });
    await rig.pass(1);
    const stale = rig.beside(config);
    await stale.ingest([a(500)]);
    await requestWatermark(rig.stack.dependencies, 60_000);
    for (const _ of range(8)) {
      rig.host.clock += SECOND;
      await rig.stack.sweep();
      await rig.stack.drain();
    }
    await stale.ingest([{ user: "b", ts: 1 }]);
    await requestWatermark(rig.stack.dependencies, END_OF_TIME);
    await rig.pass(6);
    expect([counts(await rig.take("results"), "q"), await rig.take("rejects")]).toEqual([[1, 1], []]);
  });

  it("looks again if a chain may have moved on while it set its timer", async () => {
    const config = configOf({ p: minutes, q: chain });
    const rig = new Rig(config);
    await rig.ingest([a(500)]);
    const slow = heldAt(rig, config, isTimer);
    const ingesting = slow.rig.ingest([{ user: "b", ts: 1 }]);
    await slow.reached;
    await passDespiteQueue(rig, 60_000);
    slow.open();
    await ingesting;
    await rig.closeAt();
    expect(await rig.take("rejects")).toMatchObject([{ pipeline: "p", reason: "late" }]);
  });
});

/** Moves the watermark as on a busy stack, where one message in flight does not show. */
async function passDespiteQueue(rig, watermark) {
  const { input } = rig.backend.queues;
  const depth = async () => ({ waiting: 0, inFlight: 0 });
  const blind = rig.beside(rig.config, {}, { input: overriding(input, { depth }) });
  return blind.closeAt(watermark);
}

it("leaves no head without a timer when the timer rings before the commit", async () => {
  const config = configOf({ p: minutes });
  const rig = new Rig(config);
  const slow = heldAt(rig, config, isHead);
  const ingesting = slow.rig.ingest([a(1)]);
  await slow.reached;
  await passDespiteQueue(rig, 60_000);
  slow.open();
  await ingesting;
  expect([await rig.closeAt(), await rig.take("rejects"), rig.lasting]).toMatchObject([[], [{ reason: "late" }], []]);
});

it("deletes an abandoned writer's pages only once it can no longer commit", async () => {
  const config = manual({ aggregates: { all: { list: "text" } } });
  const rig = new Rig(config);
  const slow = heldAt(rig, config, isHead);
  const text = "x".repeat(3000);
  const ingesting = slow.rig.ingest([a(1, { text })]);
  await slow.reached;
  await rig.pass(25, () => {});
  slow.open();
  await ingesting;
  await rig.pass(10);
  expect(await rig.closeAt()).toMatchObject([{ values: { all: [text] } }]);
});

describe("a result kept in its head", () => {
  const config = configOf({ p: minutes });

  it("is not sent again by the next writer", async () => {
    const rig = new Rig(config);
    await rig.ingest([a(1)]);
    await rig.closeAt(60_000);
    await rig.ingest([a(61)]);
    expect(await rig.take("results")).toEqual([]);
  });

  it("is sent by the next writer if the sweep has not got that far", async () => {
    const rig = new Rig(config);
    await rig.ingest([a(1)]);
    const send = gate(
      () => {},
      () => true,
    );
    rig.beside(config, {}, { results: overriding(rig.backend.queues.results, { send: send.call }) }).closeAt(60_000);
    await send.reached;
    await rig.ingest([a(61)]);
    expect(await rig.take("results")).toHaveLength(1);
  });

  it("is not covered by the receipt of others when the reply to its write was lost", async () => {
    const rig = new Rig(config);
    await rig.ingest([a(1), { user: "b", ts: 1 }]);
    let isLost = true;
    async function put(item, expected) {
      const landed = await rig.backend.table.put(item, expected);
      if (!isHead(item) || !item.pk.includes('"b"') || !isLost) return landed;
      isLost = false;
      throw new Error("no reply");
    }
    expect((await rig.beside(config, { put }).closeAt()).map(({ key }) => key).sort()).toEqual(["a", "b"]);
  });
});

it("holds a chain for an early window that comes after allowedLateness was raised", async () => {
  const pairs = (allowedLateness) =>
    configOf({
      p: pipelineOf({
        window: { type: "pair", start: { kind: "on" }, stop: { kind: "off" }, maxDuration: "10m" },
        allowedLateness,
      }),
      q: chain,
    });
  const rig = new Rig(pairs("0s"));
  await rig.ingest([a(0, { kind: "on" })]);
  rig.deploy(pairs("1h"));
  await rig.ingest([a(5, { kind: "off" })]);
  // Sweeps publish, but cannot get at the key.
  const put = (item, expected) =>
    isHead(item) ? Promise.reject(new Error("down")) : rig.backend.table.put(item, expected);
  await rig
    .beside(rig.config, { put })
    .closeAt()
    .catch(() => {});
  expect([counts(await rig.closeAt(), "q"), await rig.take("rejects")]).toEqual([[1], []]);
});

it("holds a chain for a session that a straggler ended, until it has been fed", async () => {
  const ruled = pipelineOf({ window: { type: "session", gap: "1m", endOn: { kind: "out" } } });
  const config = configOf({ p: ruled, q: { ...chain, window: { type: "tumbling", size: "1s" } } });
  const rig = new Rig(config);
  await rig.ingest([a(0), a(40)]);
  await rig.closeAt(50_000);
  // The ingestor commits the session, and dies before it feeds the chain.
  const dying = heldAt(rig, config, ({ pk }) => pk.includes("q#"));
  dying.rig.ingest([a(5, { kind: "out" })]);
  await dying.reached;
  const results = [...(await passDespiteQueue(rig, 90_000)), ...(await passDespiteQueue(rig, END_OF_TIME))];
  expect([counts(results, "q"), await rig.take("rejects")]).toEqual([[1, 1], []]);
});
