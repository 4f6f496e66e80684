import { range } from "es-toolkit";
import { ResultLedger, run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { memoryBackend } from "../../../local/backend.js";
import { HOUR, MINUTE, SECOND } from "../../../shared/core/base/duration.js";
import { readControl } from "../../../shared/service/items/control.js";
import { DEFAULT_SETTINGS } from "../../../shared/service/settings/settings.js";
import { Live } from "../../support/live.js";
import { randomOf } from "../../support/random.js";
import { hastyHost, NOW, Rig, tableWith } from "../../support/rig.js";

const lagOf = async (live) => live.host.clock - (await readControl(live.stack.dependencies)).sweep.upTo;

it("only delays when the table refuses every call for six hours", async () => {
  const live = new Live("clock");
  await live.go(10 * MINUTE, 0.2);
  live.isDown = true;
  await live.go(20 * MINUTE, 0.1);
  await live.go(5 * HOUR + 40 * MINUTE, 0.005);
  // No container lives to tell of the batches that failed.
  live.deploy(live.config);
  live.isDown = false;
  await live.go(10 * MINUTE, 1);
  await live.expectExact();
});

it("waits after an outage for a batch that failed in it, though busy traffic hides it", async () => {
  const live = new Live("clock");
  await live.go(3 * MINUTE, 1);
  live.isDown = true;
  await live.emit("lone");
  await live.go(3 * MINUTE + 10 * SECOND);
  live.deploy(live.config);
  live.isDown = false;
  await live.go(5 * MINUTE, 1);
  await live.expectExact();
});

describe("a table of fixed capacity", () => {
  /** Writes wait for `perSecond`, with a second's worth in hand. Sleepers share a clock that moves when all sleep. */
  function throttled(perSecond, config, settings) {
    const host = hastyHost();
    const sleepers = [];
    host.sleep = (ms) =>
      new Promise((resolve) => {
        if (sleepers.push({ until: host.clock + Math.ceil(ms), resolve }) === 1) setImmediate(wake);
      });
    function wake() {
      sleepers.sort((x, y) => x.until - y.until);
      host.clock = Math.max(host.clock, sleepers[0].until + 100);
      while (sleepers[0]?.until <= host.clock) sleepers.shift().resolve();
      if (sleepers.length > 0) setImmediate(wake);
    }
    const memory = memoryBackend(host);
    const meter = { freeAt: 0, refusals: 0 };
    const refusal = Object.assign(new Error("throttled"), { name: "ProvisionedThroughputExceededException" });
    async function put(item, expected) {
      if (meter.freeAt > host.clock + SECOND && ++meter.refusals) throw refusal;
      meter.freeAt = Math.max(meter.freeAt, host.clock) + SECOND / perSecond;
      return memory.table.put(item, expected);
    }
    const backend = { ...memory, table: tableWith(memory.table, { put }) };
    return Object.assign(new Rig(config, { host, backend, settings: { ...DEFAULT_SETTINGS, ...settings } }), { meter });
  }

  /** Sweeps and polls for some minutes, and expects the results of a file run. */
  async function expectExact(rig, events, minutes) {
    const ledger = new ResultLedger();
    for (const until = rig.host.clock + minutes * MINUTE; rig.host.clock < until; ) {
      const next = rig.host.clock + MINUTE;
      await rig.stack.sweep().catch(() => {});
      while (
        rig.host.clock < next &&
        (await rig.stack.pollInput()).received + (await rig.stack.pollWork()).received > 0
      );
      rig.host.clock = Math.max(rig.host.clock, next);
    }
    for (const result of await rig.take("results")) ledger.add(result);
    expect([rig.meter.refusals > 0, rig.backend.queues.deadLetters.waiting, await rig.take("rejects")]).toEqual([
      true,
      [],
      [],
    ]);
    const summary = (results) => results.map(({ id, count }) => `${id} ${count}`).sort();
    expect(summary(ledger.results)).toEqual(summary((await run(rig.config, events)).results));
  }

  const config = { pipelines: { p: { key: "user", time: "ts", window: { type: "session", gap: "2m" } } } };

  it("takes 100 messages of 10,000 keys at 80 writes a second", async () => {
    const rig = throttled(80, config);
    const events = range(10_000).map((user) => ({ user, ts: NOW }));
    await rig.producer.send(events);
    await expectExact(rig, events, 60);
  });

  it("only delays a burst of ten times its capacity", async () => {
    const rig = throttled(2, config);
    const random = randomOf(1);
    const events = [];
    // Two minutes at 20 events a second, stamped as if they had come at that pace.
    for (const second of range(120)) {
      rig.host.clock = NOW + second * SECOND;
      events.push(...range(20).map(() => ({ user: random.int(1, 1000), ts: rig.host.clock })));
      await rig.producer.send(events.slice(-20));
    }
    await expectExact(rig, events, 90);
  });
});

it.each(["waiting", "inFlight"])(
  "goes on when SQS counts one message too many as %s on a quiet stack",
  async (part) => {
    const live = new Live("clock");
    const { input } = live.backend.queues;
    const depth = input.depth.bind(input);
    input.depth = async () => depth().then((counts) => ({ ...counts, [part]: counts[part] + 1 }));
    await live.emit(1);
    await live.expectExact();
    // Once the miscount is known, it delays nothing.
    await live.emit(2);
    await live.go(4 * MINUTE);
    expect(live.latencies.at(-1)).toBeLessThanOrEqual(90 * SECOND);
    expect(live.results).toHaveLength(2);
  },
);

it("waits for a batch that Lambda throttled on a quiet stack", async () => {
  const live = new Live("clock");
  await live.go(3 * MINUTE);
  await live.emit(1);
  await live.go(MINUTE + 10 * SECOND);
  await live.emit(1);
  await live.backend.queues.input.receive(DEFAULT_SETTINGS.visibilityTimeout);
  await live.expectExact();
});

it("gives up a message that cannot be handled within the hour, and sends no copy of it", async () => {
  const live = new Live("clock");
  live.isFailing = ({ pk }) => pk.includes("poison");
  await live.producer.send([{ user: "poison", ts: NOW }]);
  await live.go(45 * MINUTE);
  expect(live.backend.queues.deadLetters.waiting).toMatchObject([{ sentAt: NOW }]);
  expect(await lagOf(live)).toBeLessThan(2 * MINUTE);
});

it("keeps the watermark behind what another poller may still be gathering", async () => {
  const live = new Live("clock", { batchingWindow: 5 * MINUTE });
  await live.go(20 * MINUTE, 0.1);
  expect(await lagOf(live)).toBeGreaterThanOrEqual(5 * MINUTE);
  await live.expectExact();
});
