import { range, sumBy } from "es-toolkit";
import { run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { Producer } from "../../../shared/client/producer.js";
import { HOUR, MINUTE } from "../../../shared/core/base/duration.js";
import { sendOrThrow } from "../../../shared/ports/queue/queue.js";
import { manual, NOW, Rig } from "../../support/rig.js";

const total = { total: { sum: "x" } };

/** Ingests what is in the queue, and answers with a way to put the same messages there again. */
async function ingestKeeping(rig) {
  const { waiting } = rig.backend.queues.input;
  const copies = structuredClone(waiting);
  await rig.stack.drain();
  return (change = {}) => {
    waiting.push(...copies.map((message) => ({ ...message, ...change })));
    return rig.stack.drain();
  };
}

const sendBody = (rig, body) => sendOrThrow(rig.backend.queues.input, rig.host, [{ body: JSON.stringify(body) }]);

describe("a rejected event", () => {
  const picky = {
    init: () => 0,
    add: (sum, { x }) => (x === "bad" ? undefined : sum + x),
    merge: (a, b) => a + b,
    result: (sum) => sum,
  };

  it("is judged afresh when it is mended and sent again", async () => {
    const rig = new Rig(manual({ id: "id", aggregates: { picky } }));
    await rig.ingest([{ user: "a", ts: 0, id: 1, x: "bad" }]);
    await rig.ingest([0, 1].map(() => ({ user: "a", ts: 0, id: 1, x: 5 })));
    expect(await rig.closeAt()).toMatchObject([{ count: 1, values: { picky: 5 } }]);
    expect(rig.stack.counts).toMatchObject({ accepted: 1, rejected: 1, duplicate: 1 });
  });

  it("that was unpaired is no duplicate when it is sent again, unlike one that was paired", async () => {
    const window = { type: "pair", start: { kind: "on" }, stop: { kind: "off" } };
    const rig = new Rig(manual({ id: "ts", window }));
    const events = ["on", "off", "off"].map((kind, ts) => ({ user: "a", ts, kind }));
    await rig.producer.send(events);
    const redeliver = await ingestKeeping(rig);
    await rig.closeAt(10_000);
    await redeliver();
    expect(await rig.take("rejects")).toMatchObject([{ reason: "unpaired" }]);
    await rig.ingest(events);
    expect(await rig.take("rejects")).toMatchObject([{ reason: "late", event: { ts: 2 } }]);
  });

  it("that was late stays so when its message comes again, and counts when it is sent again", async () => {
    const rig = new Rig(manual({ id: "id" }));
    await rig.closeAt(20_000);
    const straggler = { user: "a", ts: 9, id: 1 };
    await rig.producer.send([straggler]);
    const redeliver = await ingestKeeping(rig);
    // This opens a session that the straggler would join.
    await rig.ingest([{ user: "a", ts: 15, id: 2 }]);
    await redeliver();
    expect(rig.stack.counts).toMatchObject({ accepted: 1, rejected: 1, duplicate: 0 });
    await rig.ingest([straggler]);
    expect([await rig.closeAt(), await rig.take("rejects")]).toMatchObject([[{ count: 2 }], [{ reason: "late" }]]);
  });
});

it("tells elements apart by position only when they inherit their id", async () => {
  const config = manual({ each: "items", id: "id", aggregates: total });
  const inheriting = { user: "a", ts: 0, id: "order", items: [{ x: 1 }, { x: 2 }] };
  const owning = (...ids) => ({ user: "b", ts: 0, items: ids.map((id) => ({ id, x: 10 })) });
  const events = [inheriting, inheriting, owning("p", "q"), owning("q", "p", "r")];
  const rig = new Rig(config);
  await rig.ingest(events);
  for (const results of [await rig.closeAt(), (await run(config, events)).results]) {
    expect(results.map(({ key, values }) => `${key} ${values.total}`).sort()).toEqual(["a 3", "b 30"]);
  }
});

describe("with no time", () => {
  const untimed = (options) => new Rig(manual({ time: undefined, window: { type: "session", gap: "1h" }, ...options }));
  const countOf = async (rig) => sumBy(await rig.closeAt(), ({ count }) => count);

  it("an id counts once, even after many others", async () => {
    const rig = untimed({ id: "id" });
    for (const id of [...range(0, 300, 100), 0]) {
      await rig.ingest(range(id, id + 100).map((one) => ({ user: "a", id: one })));
      rig.host.clock += MINUTE;
    }
    expect(await countOf(rig)).toBe(300);
  });

  it("a redriven message from the producer counts once", async () => {
    const rig = untimed();
    await new Producer(rig.backend.queues.input, rig.host).send([{ user: "a" }, { user: "a" }]);
    rig.backend.queues.input.waiting[0].sentAt += 40;
    const redrive = await ingestKeeping(rig);
    rig.host.clock += 10 * MINUTE;
    await redrive({ id: "redriven", sentAt: rig.host.clock });
    expect(await countOf(rig)).toBe(2);
  });

  const time = new Date(NOW - 5000).toISOString();
  const ENVELOPES = {
    SNS: (id, event) => ({
      Type: "Notification",
      TopicArn: "t",
      MessageId: id,
      Timestamp: time,
      Message: JSON.stringify(event),
    }),
    EventBridge: (id, detail) => ({ "detail-type": "click", source: "shop", id, time, detail }),
  };

  it.each(Object.keys(ENVELOPES))("a second delivery by %s counts once, at the envelope's time", async (name) => {
    for (const rig of [untimed(), new Rig(manual({}))]) {
      for (const id of ["one", "one", "two"]) {
        await sendBody(rig, ENVELOPES[name](id, { user: "a", ts: NOW / 1000 - 5 }));
        await rig.stack.drain();
        rig.host.clock += MINUTE;
      }
      expect(await rig.closeAt()).toMatchObject([{ count: 2, first: time, last: time }]);
    }
  });
});

it("remembers an id for as long as its window is open", async () => {
  const rig = new Rig(manual({ id: "id" }), { settings: { rememberIds: MINUTE } });
  await rig.ingest([{ user: "a", ts: 0, id: 1 }]);
  rig.host.clock += HOUR;
  await rig.ingest([{ user: "a", ts: 0, id: 1 }]);
  await rig.ingest([{ user: "a", ts: 0, id: 1 }]);
  expect(await rig.closeAt()).toMatchObject([{ count: 1 }]);
});
