import { expect, it } from "vitest";
import { MAX_SENT_EVENT_BYTES, Producer, sendable } from "../../../shared/client/producer.js";
import { MAX_MESSAGE_BYTES } from "../../../shared/core/base/limits.js";
import { handlingAttributes } from "../../../shared/ports/queue/attributes.js";
import { manual, Rig } from "../../support/rig.js";
import { pipelineOf } from "../../support/timeline.js";

const TWO = { watermark: { type: "manual" }, pipelines: { a: pipelineOf(), b: pipelineOf() } };

async function send(rig, handling, events) {
  await new Producer(rig.backend.queues.input, rig.host, { handling }).send(events);
  await rig.stack.drain();
}
const backfill = (rig, ...times) =>
  send(
    rig,
    { isBackfill: true },
    times.map((ts) => ({ user: "a", ts })),
  );
const marks = (results) => results.map(({ count, timing, backfill }) => `${count} ${timing} ${backfill}`);

it("offers an addressed message to its pipeline alone", async () => {
  const rig = new Rig(TWO);
  await send(rig, { pipeline: "b" }, [{ user: "a", ts: 1 }, { ts: 1 }, 7]);
  expect(await rig.closeAt()).toMatchObject([{ pipeline: "b", count: 1 }]);
  const rejects = await rig.take("rejects");
  expect(rejects.map(({ pipeline, reason, origin }) => [pipeline, reason, origin])).toEqual([
    ["b", "no_key", undefined],
    ["b", "bad_json", undefined],
  ]);
  expect(rig.stack.counts).toMatchObject({ accepted: 1, rejected: 2 });
});

it("rejects what is addressed to a pipeline that is not deployed", async () => {
  const rig = new Rig(TWO);
  await rig.backend.queues.input.send([
    { body: '{"ts":1}\nbroken', attributes: handlingAttributes({ pipeline: "c" }) },
  ]);
  expect(await rig.closeAt()).toEqual([]);
  expect(await rig.take("rejects")).toMatchObject([
    { pipeline: "c", reason: "bad_value", detail: expect.stringContaining('"c"'), event: { ts: 1 } },
    { pipeline: "c", event: "broken" },
  ]);
  expect(rig.stack.counts.rejected).toBe(2);
});

it("leaves room in a message for the pipeline's name", async () => {
  const event = { text: "x".repeat(MAX_SENT_EVENT_BYTES - 20) };
  expect([sendable(event) === event, sendable(event, { pipeline: "b" }).reason]).toEqual([true, "too_large"]);
  await expect(send(new Rig(TWO), { pipeline: "b" }, [event])).rejects.toThrow("too large");
});

it("marks a window's results as backfill until a newer, live event joins it", async () => {
  const rig = new Rig(manual({ early: { count: 1 } }));
  await backfill(rig, 5);
  rig.deploy(rig.config);
  await backfill(rig, 1);
  await rig.ingest([{ user: "a", ts: 4 }]);
  await rig.ingest([{ user: "a", ts: 5.001 }]);
  expect(marks(await rig.closeAt())).toEqual([
    "1 early true",
    "2 early true",
    "3 early true",
    "4 early undefined",
    "4 on_time undefined",
  ]);
});

it("does not mark a live session for a backfill's duplicate or reject, or another key's history", async () => {
  const rig = new Rig(
    manual({
      id: "ts",
      aggregates: { own: { init: () => 0, add: (n, e) => (e.bad ? Number.NaN : n), merge: () => 0, result: () => 0 } },
    }),
  );
  await rig.ingest([{ user: "a", ts: 5 }]);
  await send(rig, { isBackfill: true }, [
    { user: "a", ts: 5 },
    { user: "a", ts: 6, bad: true },
    { user: "b", ts: 9 },
  ]);
  const results = await rig.closeAt();
  expect(Object.fromEntries(results.map(({ key, backfill }) => [key, backfill]))).toEqual({ a: undefined, b: true });
});

it("keeps a marked result within a message", async () => {
  const rig = new Rig(manual({ aggregates: { all: { list: "text", limit: 200_000 } } }));
  const long = Array.from({ length: 1040 }, () => ({ user: "a", ts: 1, text: "x".repeat(1000) }));
  const short = Array.from({ length: 2000 }, () => ({ user: "a", ts: 2, text: "x" }));
  await send(rig, { isBackfill: true }, [...long, ...short]);
  const [result] = await rig.closeAt();
  expect(result).toMatchObject({ backfill: true, truncated: ["all"] });
  expect(MAX_MESSAGE_BYTES - JSON.stringify(result).length).toBeLessThan(16);
});

it("says that bundled rejects are of a backfill, and not which element the first was", async () => {
  const rig = new Rig(manual({ each: "items" }));
  await send(rig, { isBackfill: true }, [{ items: Array.from({ length: 1002 }, () => ({})) }]);
  const origins = (await rig.take("rejects")).map(({ origin }) => origin);
  expect([origins.length, origins[999], origins[1000]]).toEqual([
    1001,
    { backfill: true, part: "0.999" },
    { backfill: true },
  ]);
});
