import { expect, it, onTestFinished } from "vitest";
import { DevLoop } from "../../local/dev-loop.js";
import { startEmulators } from "../../local/emulators.js";
import { overriding } from "../../local/pretend.js";
import { holdsInForce, placeHold } from "../../shared/client/holds.js";
import { listOpenKeys } from "../../shared/client/inspect.js";
import { Producer } from "../../shared/client/producer.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { realHost } from "../../shared/ports/host.js";
import { readControl } from "../../shared/service/items/control.js";

const VISITS = { key: "user", time: "ts", window: { type: "session", gap: "1h" } };

async function start(pipelines, adapt = (emulated) => emulated) {
  const emulated = await startEmulators();
  onTestFinished(emulated.close);
  const seen = { results: [], rejects: [], failures: [], onResult: async () => {} };
  const loop = new DevLoop(adapt(emulated), createPlan({ pipelines }), {
    result: (result) => seen.results.push(result) && seen.onResult(),
    reject: (reject) => seen.rejects.push(reject),
    failure: (error) => seen.failures.push(error),
  });
  const producer = new Producer(emulated.queues.input, realHost, { eventsPerMessage: 1 });
  const send = (...users) => producer.send(users.map((user) => ({ user, ts: Date.now() })));
  const open = async (options = {}) => {
    await loop.turn();
    const { keys } = await listOpenKeys(loop.access, { limit: 100, ...options });
    return keys
      .flat()
      .map(({ key, count }) => `${key} ${count}`)
      .sort();
  };
  return { emulated, loop, seen, send, open };
}

it("flushes what is queued, through a chain and a hold, and then takes new events", async () => {
  const totals = { from: "visits", window: { type: "tumbling", size: "36500d" } };
  const { loop, seen, send, open } = await start({ visits: VISITS, totals });
  const holds = [await placeHold(loop.access, {}, 1e7), await placeHold(loop.access, { pipeline: "visits" }, 1e7)];
  await send("ann", "ann", "bob");
  expect(await loop.flush()).toBe(3);
  expect(seen.results.map(({ key, count, final }) => `${key} ${count} ${final}`).sort()).toEqual([
    "ann 2 true",
    "bob 1 true",
    "null 2 true",
  ]);
  expect(holdsInForce(await readControl(loop.access), Date.now())).toEqual(holds);
  await send("ann");
  expect([await open(), seen.rejects, seen.failures]).toEqual([["ann 1"], [], []]);
});

it("keeps an event that arrives in the middle of a flush", async () => {
  const { loop, seen, send, open } = await start({ visits: VISITS });
  await send("ann");
  seen.onResult = () => send("bob");
  await loop.flush();
  expect([await open(), seen.rejects]).toEqual([["bob 1"], []]);
});

it("keeps open windows through a deploy, and flushes those of a pipeline that it removed", async () => {
  const { loop, seen, send, open } = await start({ visits: VISITS, old: VISITS });
  await send("ann");
  await loop.turn();
  await loop.deploy(createPlan({ pipelines: { visits: VISITS } }));
  await send("ann");
  expect(await open()).toEqual(["ann 1", "ann 2"]);
  await loop.flush();
  expect(seen.results.map(({ pipeline, count }) => `${pipeline} ${count}`).sort()).toEqual(["old 1", "visits 2"]);
});

it("shows a result once, however often it is sent, until a flush starts afresh", async () => {
  const { loop, seen } = await start({ visits: VISITS });
  const sendTwice = () => loop.backend.queues.results.send([{ body: '{"id":"a"}' }, { body: '{"id":"a"}' }]);
  await sendTwice();
  await loop.flush();
  await sendTwice();
  expect(seen.results).toEqual([{ id: "a" }, { id: "a" }]);
});

it("drops windows and messages on a reset", async () => {
  const { emulated, loop, send, open } = await start({ visits: VISITS });
  await send("ann");
  await loop.flush();
  await send("bob");
  await loop.turn();
  await send("eve");
  await loop.reset();
  expect([await open(), await emulated.queues.results.depth()]).toMatchObject([[], { waiting: 0 }]);
});

it("polls with five pollers at once, and lists as many open keys as are asked for", async () => {
  let [receiving, most] = [0, 0];
  const counting = ({ queues, ...emulated }) => {
    const receive = (...call) => {
      most = Math.max(most, ++receiving);
      return queues.input.receive(...call).finally(() => receiving--);
    };
    return { ...emulated, queues: { ...queues, input: overriding(queues.input, { receive }) } };
  };
  const { send, open } = await start({ visits: VISITS }, counting);
  await send(...Array.from({ length: 120 }, (_, at) => `u${at % 60}`));
  const all = await open();
  expect([most, all.length, all.every((line) => line.endsWith(" 2"))]).toEqual([5, 60, true]);
  expect(await open({ limit: 2, first: ["u59", "nobody", "u7"] })).toEqual(["u59 2", "u7 2"]);
});

it("keeps its counts through a deploy and a flush, until a reset", async () => {
  const { loop, send } = await start({ visits: { ...VISITS, where: { user: "ann" } } });
  await send("ann", "bob");
  await loop.turn();
  await loop.deploy(loop.plan);
  await send("ann");
  await loop.flush();
  expect(loop.counts).toMatchObject({ accepted: 2, filtered: 1, results: 1 });
  await loop.reset();
  expect(loop.counts).toMatchObject({ accepted: 0, filtered: 0, results: 0 });
});

it("gives a window that comes again after a flush another id", async () => {
  const totals = { from: "visits", window: { type: "tumbling", size: "36500d" } };
  const { loop, seen, send } = await start({ visits: VISITS, totals });
  await send("ann", "bob");
  await loop.flush();
  await send("eve");
  await loop.flush();
  const [first, second] = seen.results.filter(({ pipeline }) => pipeline === "totals");
  expect([first.count, second.count, second.start]).toEqual([2, 1, first.start]);
  expect(second.id).not.toBe(first.id);
});

it("has every poller report its counts", async () => {
  const { loop, send } = await start({ visits: VISITS });
  const accepted = async () => {
    await loop.turn();
    return (await readControl(loop.access)).statistics?.visits?.counts.accepted;
  };
  // A poller reports its first batch anyway.
  for (const total of [120, 240]) {
    await send(...Array.from({ length: 120 }, () => "ann"));
    await expect.poll(accepted, { timeout: 40_000, interval: 200 }).toBe(total);
  }
});
