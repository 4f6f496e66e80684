import { chunk } from "es-toolkit";
import { run } from "lull-sessions";
import { expect, it } from "vitest";
import { pretendBackend } from "../../../../local/pretend.js";
import { HOUR } from "../../../../shared/core/base/duration.js";
import { unitsPerEvent, WORKLOADS } from "../../../support/long-session.js";
import { randomOf } from "../../../support/random.js";
import { byId, hastyHost, manual, Rig } from "../../../support/rig.js";

// The memory twins refuse what DynamoDB and SQS would, so any item or message over a limit is a failure here.

const eventsOf = (count, fieldsOf) => Array.from({ length: count }, (_, n) => ({ user: "a", n, ...fieldsOf(n) }));
const aggregates = { total: { sum: "n" }, seen: { list: "n" }, different: { countDistinct: "n" } };

async function expectAsInMemory(config, events, batchSize, backend) {
  const rig = new Rig(config, { backend });
  for (const batch of chunk(events, batchSize)) await rig.ingest(batch);
  const results = await rig.closeAt();
  expect(rig.failures).toEqual([]);
  expect(byId(results)).toEqual(byId((await run(config, events)).results));
  return { rig, results };
}

async function expectDrained(rig) {
  rig.host.clock += 13 * HOUR;
  await rig.stack.settle();
  expect(rig.lasting).toEqual([]);
}

it("holds one session of 200,000 events, and still knows its first event when that comes again", async () => {
  const events = eventsOf(200_000, (n) => ({ ts: n }));
  const { rig, results } = await expectAsInMemory(
    manual({ id: "n", aggregates }),
    [...events, events[0], events[123_456]],
    2000,
  );
  expect(results).toMatchObject([{ count: 200_000, values: { total: 19_999_900_000 } }]);
  await expectDrained(rig);
});

it("holds one key with 20,000 open sessions, opened in any order", async () => {
  const events = randomOf(1).shuffled(eventsOf(20_000, (n) => ({ ts: n * 20 })));
  const { rig, results } = await expectAsInMemory(manual({ aggregates: { total: { sum: "n" } } }), events, 2000);
  expect(results).toHaveLength(20_000);
  await expectDrained(rig);
});

it("merges 20,000 reported sessions with one event, and replaces every report", async () => {
  const rig = new Rig(manual({ window: { type: "session", gap: "1s", gapField: "gap" }, early: { count: 1 } }));
  await rig.ingest(eventsOf(20_000, (n) => ({ ts: n * 2 })));
  await rig.ingest([{ user: "a", ts: 0, gap: "1d" }]);
  const results = await rig.closeAt();
  const replaced = new Set(results.flatMap(({ replaces }) => replaces));
  expect(results.filter(({ id }) => !replaced.has(id))).toMatchObject([{ count: 20_001, final: true }]);
});

it("holds a list of 10 KB values, on the emulators", async ({ onTestFinished }) => {
  const backend = await pretendBackend(hastyHost(), true);
  onTestFinished(backend.close);
  const events = randomOf(2).shuffled(eventsOf(300, (n) => ({ ts: n, text: `${n}😀`.padEnd(10_000, "x") })));
  const { results } = await expectAsInMemory(manual({ aggregates: { texts: { list: "text" } } }), events, 25, backend);
  expect(results[0].truncated).toEqual(["texts"]);
  expect(results[0].values.texts.map((text) => Number.parseInt(text, 10))).toEqual([...Array(104).keys()]);
});

it("keeps a start of nearly 1 MiB until it is rejected as unpaired", async () => {
  const rig = new Rig(manual({ window: { type: "pair", start: { on: true }, stop: { on: false } } }));
  await rig.ingest([{ user: "a", ts: 0, on: true, text: "x".repeat(1024 * 1024 - 300) }]);
  await rig.closeAt();
  expect(await rig.take("rejects")).toMatchObject([{ reason: "unpaired" }]);
  await expectDrained(rig);
});

it.each(Object.keys(WORKLOADS))(
  "charges an event in a session of 100,000 at most three times one in a session of 100: %s",
  async (name) => {
    expect(await unitsPerEvent(name, 100_000)).toBeLessThanOrEqual(3 * (await unitsPerEvent(name, 100)));
  },
);
