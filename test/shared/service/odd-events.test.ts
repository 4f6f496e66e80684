import { range, sumBy } from "es-toolkit";
import { run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { meteredTable, noUsage } from "../../../local/cost/meter.js";
import { overriding } from "../../../local/pretend.js";
import { MINUTE, SECOND } from "../../../shared/core/base/duration.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { sendOrThrow } from "../../../shared/ports/queue/queue.js";
import { manual, NOW, Rig } from "../../support/rig.js";

const a = (ts, more) => ({ user: "a", ts, ...more });
const own = (functions) => ({ merge: (x, y) => x + y, result: (state) => state, ...functions });

it.each([
  ["gives a BigInt in a list", () => [1n]],
  ["gives a promise", () => Promise.reject(new Error("later"))],
  [
    "throws a value with no text",
    () => {
      throw Object.create(null);
    },
  ],
  [
    "spoils the event and throws",
    (event) => {
      Object.assign(event, { self: event, big: 1n });
      throw new Error("spoilt");
    },
  ],
])("rejects only the event for which an id function %s", async (_, odd) => {
  const rig = new Rig(manual({ id: (event) => (event.ts === 1 ? odd(event) : event.ts) }));
  await rig.ingest([a(0), a(1), a(2)]);
  expect([await rig.closeAt(), await rig.take("rejects"), rig.failures]).toMatchObject([
    [{ count: 2 }],
    [{ reason: "bad_value" }],
    [],
  ]);
});

it.each([
  [{ key: async ({ user }) => user }, /p\.key is async/],
  [{ aggregates: { least: own({ init: () => Infinity, add: Math.min }) } }, /least\.init .*holds Infinity/],
  [
    { aggregates: { seen: own({ init: () => ({ all: new Set() }), add: (state) => state }) } },
    /seen\.init .*holds a Set/,
  ],
])("refuses a config whose functions would give wrong answers: %#", (options, message) => {
  expect(() => createPlan(manual(options))).toThrow(message);
});

it.each([Number.NaN, new Date(0), new Map(), [undefined]])(
  "rejects an event that puts %s in a state",
  async (value) => {
    const kept = own({ init: () => 0, add: (count, { ts }) => (ts === 1 ? { value } : count + 1) });
    const { results, rejects } = await run(manual({ aggregates: { kept } }), [a(0), a(1), a(2)]);
    expect([results, rejects]).toMatchObject([
      [{ values: { kept: 2 } }],
      [{ reason: "bad_value", detail: expect.stringContaining("JSON would change") }],
    ]);
  },
);

it("gives up only the value whose state outgrows its limit, and stops paying for it", async () => {
  const config = manual({
    aggregates: { text: own({ init: () => "", add: (all, { text }) => all + text }), events: { count: true } },
  });
  const events = range(200).map((ts) => a(ts, { text: "x".repeat(20_000) }));
  const rig = new Rig(config);
  for (const event of events) await rig.ingest([event]);
  expect(sumBy(rig.backend.table.all(), ({ body }) => body.length)).toBeLessThan(600_000);
  for (const results of [await rig.closeAt(), (await run(config, events)).results]) {
    expect(results).toMatchObject([{ count: 200, values: { text: null, events: 200 }, truncated: ["text"] }]);
  }
});

describe("a window that slides in small steps", () => {
  const config = manual({ window: { type: "sliding", size: "24h", every: "1m" } });

  it("is warned of, with the cheaper chain", () => {
    expect(createPlan(config).warnings).toEqual([expect.stringMatching(/1440 windows.*tumbling pipeline of size 1m/)]);
    expect(createPlan(manual({ window: { type: "sliding", size: "1h", every: "5m" } })).warnings).toEqual([]);
  });

  it("is worked a few keys at a time", async () => {
    const rig = new Rig(config);
    const sizes = [];
    const get = (keys) => sizes.push(keys.length) && rig.backend.table.get(keys);
    await rig.beside(config, { get }).ingest(range(80).map((user) => ({ user, ts: 0 })));
    expect(Math.max(...sizes) * 1440).toBeLessThanOrEqual(100_000);
    expect(rig.lasting.filter(({ sk }) => sk === "head")).toHaveLength(80);
  });

  it("counts each of one key's events once when they take several commits", async () => {
    const rig = new Rig(config);
    await rig.ingest(range(150).map((n) => a(n / 10)));
    expect(new Set((await rig.closeAt()).map(({ count }) => count))).toEqual(new Set([150]));
  });
});

it.each([50 * 60, -50 * 60])("reads few ids for an ordinary event when 1 in 200 is %i s off", async (off) => {
  const config = manual({ key: undefined, window: { type: "tumbling", size: "1d" } });
  const rig = new Rig(config);
  const batchAt = (shift) => range(200).map((n) => ({ ts: rig.host.clock / 1000 + n / 100 + (n === 7 ? shift : 0) }));
  for (let batch = 0; batch < 150; batch++) {
    rig.host.clock += 20 * SECOND;
    await rig.ingest(batchAt(off));
  }
  rig.host.clock += 20 * SECOND;
  const usage = noUsage();
  const { get } = meteredTable(rig.backend.table, usage);
  await rig.beside(config, { get }).ingest(batchAt(Math.min(off, 0)).slice(0, 10));
  expect(usage.readUnits).toBeLessThan(10);
});

describe("a message of very many rejects", () => {
  async function flooded() {
    const rig = new Rig(manual({}));
    await sendOrThrow(rig.backend.queues.input, rig.host, [
      { body: JSON.stringify([...new Array(20_000).fill(1), a(0)]) },
    ]);
    return rig;
  }

  it("has them sent in bundles, none missing", async () => {
    const rig = await flooded();
    await rig.stack.drain();
    const rejects = await rig.take("rejects");
    expect(rejects.length).toBeLessThan(1010);
    expect(rejects.flatMap(({ event }) => event)).toHaveLength(20_000);
    expect(await rig.closeAt()).toMatchObject([{ count: 1 }]);
  });

  it("has them kept at the deadline, and sent later, when the reject queue is slow", async () => {
    const rig = await flooded();
    const { rejects } = rig.backend.queues;
    const send = (messages) => {
      rig.host.clock += SECOND;
      return rejects.send(messages);
    };
    const { failed } = await rig.beside(manual({}), {}, { rejects: overriding(rejects, { send }) }).stack.pollInput();
    expect([failed.length, rig.host.clock - NOW < MINUTE]).toEqual([0, true]);
    await rig.pass(2);
    expect((await rig.take("rejects")).flatMap(({ event }) => event)).toHaveLength(20_000);
  });
});
