import { expect, it } from "vitest";
import { placeHold, releaseHolds } from "../../../../shared/client/holds.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { readControl } from "../../../../shared/service/items/control.js";
import { DEFAULT_SETTINGS } from "../../../../shared/service/settings/settings.js";
import { Live } from "../../../support/live.js";
import { NOW } from "../../../support/rig.js";

const DELAY = MINUTE;

it("sends a session within `delay` and half a minute of its end on a healthy stack", async () => {
  const live = new Live("clock");
  await live.go(HOUR, 0.5);
  await live.expectExact();
  expect(live.latencies.length).toBeGreaterThan(300);
  expect(Math.max(...live.latencies)).toBeLessThanOrEqual(DELAY + 30 * SECOND);
  expect(Math.min(...live.latencies)).toBeGreaterThan(DELAY);
});

it.each(["clock", "event"])("cuts no session when ingest stops for two hours under a(n) %s watermark", async (type) => {
  const live = new Live(type);
  await live.go(10 * MINUTE, 1.4);
  live.isIngesting = false;
  await live.go(2 * HOUR, 1.4);
  const { waiting } = live.backend.queues.input;
  expect(waiting.length).toBeGreaterThan(10_000);
  // Messages overtake one another by up to ten minutes.
  waiting.splice(0, Infinity, ...live.random.shuffled(waiting, 850));
  live.isIngesting = true;
  await live.go(30 * MINUTE, 1.4);
  await live.expectExact();
});

it("waits for a batch that failed and returns after the visibility timeout, twice", async () => {
  const live = new Live("clock");
  await live.go(10 * MINUTE, 1);
  for (const _ of [1, 2]) {
    live.isFailing = ({ sk }) => sk === "head";
    await live.go(20 * SECOND, 1);
    live.isFailing = () => false;
    await live.go(DEFAULT_SETTINGS.visibilityTimeout - 20 * SECOND, 1);
  }
  await live.go(20 * MINUTE, 1);
  expect(live.failures.length).toBeGreaterThan(20);
  await live.expectExact();
});

it("moves on once a poison message has gone to the dead letters", async () => {
  const live = new Live("clock");
  live.isFailing = ({ pk }) => pk.includes("poison");
  await live.go(5 * MINUTE, 1);
  const poisonedAt = live.host.clock;
  await live.producer.send([{ user: "poison", ts: poisonedAt }]);
  const progress = async () => (await readControl(live.stack.dependencies)).sweep;

  await live.go(20 * MINUTE, 1);
  expect((await progress()).heldBy).toBeDefined();
  expect((await progress()).upTo).toBeLessThanOrEqual(poisonedAt);
  await live.go(20 * MINUTE, 1);
  expect(live.backend.queues.deadLetters.waiting).toHaveLength(1);
  expect((await progress()).upTo).toBeGreaterThanOrEqual(live.host.clock - 2 * MINUTE);
  await live.expectExact(1);
});

it("gives the sessions of a file run for month-old events loaded in any order under a hold", async () => {
  const live = new Live("clock");
  await live.go(5 * MINUTE);
  await placeHold(live.stack.dependencies, {}, 60 * MINUTE);
  const { random } = live;
  live.sent.push(
    ...Array.from({ length: 3000 }, () => ({ user: random.int(1, 40), ts: NOW - 30 * DAY + random.int(0, 2 * HOUR) })),
  );
  for (let at = 0; at < 3000; at += 300) {
    await live.producer.send(live.sent.slice(at, at + 300));
    if (at < 2700) await live.go(MINUTE);
  }
  // The last of it is still in the queue.
  await releaseHolds(live.stack.dependencies, () => true);
  live.isIngesting = false;
  await live.go(3 * MINUTE);
  live.isIngesting = true;
  await live.expectExact();
});
