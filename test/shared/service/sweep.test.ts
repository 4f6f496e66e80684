import { chunk } from "es-toolkit";
import { expect, it } from "vitest";
import { memoryBackend } from "../../../local/backend.js";
import { overriding } from "../../../local/pretend.js";
import { requestWatermark } from "../../../shared/client/operations.js";
import { END_OF_TIME } from "../../../shared/core/base/limits.js";
import { FUNCTION_TIMEOUT } from "../../../shared/service/settings/durations.js";
import { hastyHost, manual, Rig, tableWith } from "../../support/rig.js";

const usersOf = (count) => Array.from({ length: count }, (_, user) => ({ user, ts: 0 }));

/** Every write takes `msPerWrite` of the clock, once the sessions are due. */
async function dueAtOnce(count, msPerWrite, settings) {
  const host = hastyHost();
  const memory = memoryBackend(host);
  let cost = 0;
  const table = tableWith(memory.table, {
    put(item, expected) {
      host.clock += cost;
      return memory.table.put(item, expected);
    },
  });
  const rig = new Rig(manual({}), { host, backend: { ...memory, table }, settings });
  for (const batch of chunk(usersOf(count), 10_000)) await rig.ingest(batch);
  await requestWatermark(rig.stack.dependencies, END_OF_TIME);
  await rig.pass(1);
  cost = msPerWrite;
  return { rig, memory };
}

it("fans 20,000 due sessions out over the work queue, and finishes them", async () => {
  const { rig, memory } = await dueAtOnce(20_000, 0, { shards: 4 });
  expect(await rig.stack.sweep()).toMatchObject({
    found: 20_000,
    fannedOut: expect.toSatisfy((keys) => keys > 15_000),
  });
  expect(new Set((await rig.take("results")).map(({ key }) => key)).size).toBe(20_000);
  expect(memory.table.all().filter(({ sk }) => sk.startsWith("timer#"))).toEqual([]);
});

it("stops before its deadline, and leaves the rest to the next sweeps", async () => {
  const { rig } = await dueAtOnce(3000, 20, { fanOutAfter: 5000 });
  let sweeps = 0;
  for (let found = 1; found > 0; sweeps++) {
    const start = rig.host.clock;
    ({ found } = await rig.stack.sweep());
    expect(rig.host.clock - start).toBeLessThan(FUNCTION_TIMEOUT);
  }
  expect(sweeps).toBeGreaterThan(2);
  expect(new Set((await rig.take("results")).map(({ key }) => key)).size).toBe(3000);
});

it("reports a session that cannot be finished, and finishes the others", async () => {
  const picky = {
    init: () => "",
    add: (_, { user }) => user,
    merge: (a, b) => a || b,
    result(user) {
      if (user === 3) throw new Error("not this one");
      return user;
    },
  };
  const rig = new Rig(manual({ aggregates: { picky } }));
  await rig.ingest(usersOf(10));
  expect(await rig.closeAt()).toHaveLength(9);
  expect(await rig.take("rejects")).toMatchObject([
    {
      reason: "bad_value",
      detail: expect.stringContaining("not this one"),
      event: { key: "3", count: 1, states: { picky: ["3"] } },
    },
  ]);
  expect(rig.lasting).toEqual([]);
});

it("keeps a result while its queue is down, and sends it when that is back", async () => {
  const memory = memoryBackend(hastyHost());
  let isDown = true;
  const { results } = memory.queues;
  const flaky = overriding(results, {
    send: (messages) => (isDown ? Promise.reject(new Error("down")) : results.send(messages)),
  });
  const rig = new Rig(manual({}), { backend: { ...memory, queues: { ...memory.queues, results: flaky } } });
  await rig.ingest(usersOf(1));
  await expect(rig.closeAt()).rejects.toThrow("down");
  isDown = false;
  await rig.pass(1);
  expect(await rig.take("results")).toMatchObject([{ count: 1 }]);
});
