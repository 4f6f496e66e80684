import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { send } from "../../../../shared/service/keys/send.js";
import { NOW } from "../../../support/rig.js";
import { chainOf, DOWN, failing, isHead, sessions, Workbench } from "../workbench.js";

const eager = () => ({ p: sessions({ early: { count: 1 } }) });
const outboxOf = (bench, key = "a", name = "p") => bench.headOf(key, name).outbox?.items.map(({ to }) => to) ?? [];
const isChain = (item) => isHead(item) && item.pk.startsWith('["q#');
const GENERATED = { watermark: { type: "event" } };

describe("a result that its queue refuses", () => {
  async function refused(pipelines = eager(), settings = {}) {
    const bench = new Workbench(pipelines, settings);
    bench.before.results = failing();
    await bench.ingest(["a", 0]);
    return bench;
  }

  it("stays in its head, with a retry on the clock, and is reported with its key", async () => {
    const bench = await refused();
    const retry = { since: NOW, at: NOW + 30 * SECOND, cause: "results" };
    expect(bench.headOf("a")).toMatchObject({ retry, clock: { shard: "retry#0", due: retry.at } });
    expect(bench.told.failures).toEqual([{ error: DOWN, pipeline: "p", pk: bench.targetOf("a").pk }]);
  });

  it("waits for that retry, while each newer result is tried once", async () => {
    const bench = await refused();
    bench.host.clock += 30 * SECOND - 1;
    const tried = async () => (await bench.callsOf("results", () => bench.ingest(["a", 0]))).flat().length;
    expect(await tried()).toBe(1);
    bench.host.clock++;
    expect([await tried(), bench.headOf("a").retry.at]).toEqual([3, NOW + MINUTE]);
  });

  it("is not tried for an event that gives no result, which leaves the retry as it is", async () => {
    const bench = await refused({ p: sessions({ early: { count: 2, onOpen: true } }) });
    const puts = await bench.callsOf("put", () => bench.ingest(["a", 0]));
    expect([puts.filter(isHead).length, bench.told.failures.length]).toEqual([1, 1]);
  });

  it("keeps its cause and time when a newer result gets through, and goes when that time comes", async () => {
    const bench = await refused();
    const { retry } = bench.headOf("a");
    bench.before = {};
    await bench.ingest(["a", 0]);
    expect([bench.take("results").map(({ count }) => count), bench.headOf("a").retry]).toEqual([[2], retry]);
    bench.host.clock = retry.at;
    await bench.sweep();
    expect(bench.take("results")).toMatchObject([{ count: 1 }]);
    expect(bench.headOf("a")).toMatchObject({ outbox: undefined, retry: undefined, clock: undefined });
  });

  it("moves to pages with others, which all go as soon as a newer one does", async () => {
    const bench = await refused(eager(), { sizes: { ids: 560, values: 2048, coldWindows: 100, page: 500 } });
    for (const _ of range(20)) await bench.ingest(["a", 0]);
    expect(outboxOf(bench)).toEqual([]);
    bench.before = {};
    await bench.ingest(["a", 0]);
    expect(
      bench
        .take("results")
        .map(({ count }) => count)
        .sort((a, b) => a - b),
    ).toEqual(range(1, 23));
    expect([bench.headOf("a").outbox, bench.headOf("a").retry, bench.items("page#")]).toEqual([
      undefined,
      undefined,
      [],
    ]);
  });
});

it("gives a result that there was no time to send a retry, and calls that no failure", async () => {
  const bench = new Workbench(eager());
  bench.before.put = (item) => isHead(item) && Object.assign(bench.host, { clock: NOW + 40 * SECOND });
  await bench.ingest(["a", 0]);
  expect([bench.headOf("a").retry.cause, bench.told.failures, bench.told.outOfTime]).toEqual(["time", [], 1]);
});

it("sends a large outbox some pages at a time, and names its message's group by pipeline and key", async () => {
  const pipelines = { p: sessions({ window: { type: "tumbling", size: "1s" } }) };
  const bench = new Workbench(pipelines, { sizes: { ids: 9999, values: 2048, coldWindows: 9999, page: 1 } });
  await bench.ingest(...range(20).map((second) => ["a", second * SECOND]));
  const batches = await bench.callsOf("results", () => bench.sweepAt(HOUR));
  expect(batches.map(({ length }) => length)).toEqual([8, 8, 4]);
  const [{ id, group, body }] = batches[0];
  expect([id, group, await bench.timers()]).toEqual([JSON.parse(body).id, '["p","a"]', []]);
});

describe("an outbox that fills pages", () => {
  async function sealing() {
    const pipelines = { p: sessions({ window: { type: "tumbling", size: "1s" } }) };
    const bench = new Workbench(pipelines, { sizes: { ids: 9999, values: 2048, coldWindows: 9999, page: 200 } });
    await bench.ingest(...range(12).map((second) => ["a", second * SECOND]));
    return bench;
  }

  it("goes on past a result that is refused", async () => {
    const bench = await sealing();
    const { results } = bench.backend.queues;
    const sendToQueue = results.send.bind(results);
    const isRefused = ({ body }) => JSON.parse(body).start === new Date(0).toISOString();
    results.send = async (messages) => {
      await sendToQueue(messages.filter((message) => !isRefused(message)));
      return messages.flatMap((message, index) => (isRefused(message) ? { index, cause: "no" } : []));
    };
    await bench.sweepAt(HOUR);
    expect([bench.take("results").length, bench.headOf("a").retry.cause]).toEqual([11, "results"]);
  });

  it("has a retry for the pages that are left, for lack of time, while the first are sent", async () => {
    const bench = await sealing();
    const puts = await bench.callsOf("put", () => bench.sweepAt(HOUR));
    const causes = puts.filter(isHead).flatMap(({ body }) => JSON.parse(body).retry?.[2] ?? []);
    expect([causes, bench.headOf("a").retry]).toEqual([["time"], undefined]);
  });

  it("keeps its timer if those pages cannot be read", async () => {
    const bench = await sealing();
    const services = bench.services();
    services.cache.get = () => undefined;
    bench.before.get = failing((keys) => keys[0].sk.startsWith("page#") && bench.headOf("a").outbox);
    await bench.sweepAt(HOUR);
    expect([bench.told.failures[0].error, await bench.timers()]).toEqual([DOWN, ["a@1000"]]);
  });
});

it.each([
  ["fails", failing(), [DOWN], 0],
  ["loses to a rival until the time is up", undefined, [], 1],
])("takes a message again if the write that clears its result %s", async (_, fault, errors, outOfTime) => {
  const bench = new Workbench(eager());
  const rival = () => {
    bench.host.clock += 40 * SECOND;
    return bench.plant({ ...bench.items("head")[0], token: "rival" });
  };
  bench.before.input = failing(undefined, "no copy");
  bench.before.put = (item, expected) => isHead(item) && expected && (fault ?? rival)();
  expect([(await bench.ingest(["a", 0])).length, bench.take("results").length]).toEqual([1, 1]);
  const failures = bench.told.failures.filter(({ pk }) => pk).map(({ error }) => error);
  expect([failures, bench.told.outOfTime]).toEqual([errors, outOfTime]);
});

it("clears a result that was sent, though a rival writes its head first", async () => {
  const bench = new Workbench(eager());
  bench.before.results = () => bench.plant({ ...bench.items("head")[0], token: "rival" });
  expect([await bench.ingest(["a", 0]), outboxOf(bench), bench.take("input")]).toEqual([[], [], []]);
});

describe("within one invocation", () => {
  const sendAll = (services, ...ids) => send(services, "results", ids, (id) => ({ id }));

  it("no id is sent twice, and each caller learns how its one sending went", async () => {
    const bench = new Workbench();
    const services = bench.services();
    await sendAll(services, "a", "a");
    bench.before.results = failing();
    await sendAll(services, "b");
    bench.before = {};
    expect(await sendAll(services, "a", "b", "c")).toEqual(new Map([["b", DOWN]]));
    expect(bench.take("results")).toEqual([{ id: "a" }, { id: "c" }]);
  });

  it.each([
    [5 * SECOND + 1, true, 0],
    [5 * SECOND, true, 1],
    [5 * SECOND + 1, false, 1],
  ])("a queue that took %i ms, and failed (%s), is called %i more times", async (ms, fails, calls) => {
    const bench = new Workbench();
    const services = bench.services();
    bench.before.results = failing(() => Object.assign(bench.host, { clock: NOW + ms }) && fails);
    await sendAll(services, "a");
    const second = async () => expect((await sendAll(services, "b")).get("b")).toBe(fails ? DOWN : undefined);
    expect(await bench.callsOf("results", second)).toHaveLength(calls);
  });
});

describe("a sweep's receipt", () => {
  it("spares each session a second write, and outlives the heads that name it", async () => {
    const bench = new Workbench();
    await bench.ingest(["a", 0], ["b", 0]);
    expect((await bench.callsOf("put", () => bench.sweepAt(HOUR))).filter(isHead)).toHaveLength(2);
    const { receipt, expires } = bench.headOf("a");
    expect(bench.items("receipts#")).toMatchObject([
      { pk: `receipts#${receipt}`, body: "[]", expires: expires + (30 * DAY) / SECOND },
    ]);
  });

  it.each([
    ["its next timer", {}, DAY + 10 * SECOND - HOUR],
    ["its clock timer, if that is sooner", { early: { after: "1m" } }, MINUTE + 1],
  ])("of a head that stays open outlives %s", async (_, options, life) => {
    const bench = new Workbench({ p: sessions(options) }, GENERATED);
    await bench.ingest(["a", 0], ["a", DAY]);
    await bench.sweepAt(HOUR);
    expect(bench.items("receipts#")[0].expires).toBe(Math.ceil((NOW + life + 30 * DAY) / SECOND));
  });

  it("does not cover a key whose result was refused, even if its retry cannot be stored", async () => {
    const bench = new Workbench();
    await bench.ingest(["a", 0], ["b", 0]);
    const { results } = bench.backend.queues;
    const { send: sendToQueue } = results;
    results.send = async (messages) => {
      await sendToQueue.call(
        results,
        messages.filter(({ group }) => group.includes('"a"')),
      );
      return messages.flatMap(({ group }, index) => (group.includes('"b"') ? { index, cause: "no" } : []));
    };
    bench.before.put = failing((item) => isHead(item) && item.clock);
    await bench.sweepAt(HOUR);
    expect([JSON.parse(bench.items("receipts#")[0].body).length, await bench.timers()]).toEqual([1, ["b@10000"]]);
    Object.assign(results, { send: sendToQueue });
    await bench.sweep();
    expect(bench.take("results").map(({ key }) => key)).toEqual(["a", "b"]);
  });

  it("is done without, at the cost of a write, if it cannot be written", async () => {
    const bench = new Workbench();
    await bench.ingest(["a", 0]);
    bench.before.put = failing(({ pk }) => pk.startsWith("receipts#"));
    await bench.sweepAt(HOUR);
    expect([outboxOf(bench), await bench.timers(), bench.told.failures]).toEqual([[], [], [{ error: DOWN }]]);
  });
});

describe("a sealed window", () => {
  async function chained(chain = chainOf("p")) {
    const bench = new Workbench({ p: sessions(), q: chain });
    await bench.ingest(["a", 0]);
    return bench;
  }

  it("goes into its chain's key, whose own result goes out at once", async () => {
    const bench = await chained(chainOf("p", { early: { count: 1 } }));
    await bench.sweepAt(HOUR);
    expect([bench.take("results").map(({ pipeline }) => pipeline), outboxOf(bench, null, "q")]).toEqual([
      ["p", "q"],
      [],
    ]);
  });

  it.each([
    ["its chain's key cannot be written", { put: failing(isChain) }, ["downstream"], "downstream", ["a@10000"]],
    ["its result is refused", { results: failing() }, ["results"], "results", []],
  ])("keeps its timer only while its chain lacks it, when %s", async (_, before, outbox, cause, timers) => {
    const bench = Object.assign(await chained(), { before });
    await bench.sweepAt(HOUR);
    expect([outboxOf(bench), bench.headOf("a").retry.cause, await bench.timers()]).toEqual([outbox, cause, timers]);
  });

  it("is fed to no chain once the time for sending is up", async () => {
    const bench = await chained();
    bench.before.put = (item) => isHead(item) && Object.assign(bench.host, { clock: NOW + 40 * SECOND });
    await bench.sweepAt(HOUR);
    expect([outboxOf(bench), bench.items('["q#'), await bench.timers()]).toEqual([
      ["results", "downstream"],
      [],
      ["a@10000"],
    ]);
  });

  it.each([
    [5 * SECOND, 1],
    [5 * SECOND + 1, 2],
  ])("is committed to its chain once reading has taken over five seconds: %i ms", async (ms, commits) => {
    const where = ({ key }) => {
      if (key === "a") bench.host.clock += ms;
      return true;
    };
    const bench = new Workbench({ p: sessions(), q: chainOf("p", { where }) });
    await bench.ingest(["a", 0], ["b", 0]);
    const puts = await bench.callsOf("put", () => bench.sweepAt(HOUR));
    expect([puts.filter(isChain).length, bench.counts.accepted]).toEqual([commits, 4]);
  });

  it("is counted as a duplicate only by a chain that has an id of its own", async () => {
    const bench = new Workbench({ p: sessions(), q: chainOf("p"), r: chainOf("p", { id: "key" }) });
    await bench.ingest(["a", 0]);
    bench.before.put = failing(
      (item) =>
        item.pk.startsWith("receipts#") ||
        (isHead(item) && !item.body.includes("downstream") && !item.body.includes("windows")),
    );
    await bench.sweepAt(HOUR);
    bench.before = {};
    await bench.sweep();
    expect(bench.counts).toMatchObject({ accepted: 3, duplicate: 1 });
  });

  it("has a reject of its own, however many others a chain rejects beside it", async () => {
    const seconds = sessions({ window: { type: "tumbling", size: "1s" } });
    const sizes = { ids: 1e6, values: 2048, coldWindows: 1e6, page: 1e6 };
    const bench = new Workbench({ p: seconds, q: chainOf("p", { key: "missing" }) }, { sizes });
    await bench.ingest(...range(502).flatMap((second) => [..."ab"].map((user) => [user, second * SECOND])));
    await bench.sweepAt(HOUR);
    expect(bench.take("rejects")).toHaveLength(1004);
  });

  it("is fed only if its first event lies in the stretch that its link covers", async () => {
    const bench = new Workbench({
      p: sessions(),
      o: sessions({ where: { never: true } }),
      q: chainOf("o", { key: "key" }),
    });
    await bench.ingest(["a", 9], ["b", 10], ["c", 19], ["d", 20]);
    await bench.edit(({ pipelines }) => {
      pipelines[bench.idOf("q")].formerUpstreams = [{ id: bench.idOf(), from: 10, until: 20, leftAt: NOW }];
    });
    await bench.sweepAt(HOUR);
    expect(bench.items('["q#').map(({ pk }) => JSON.parse(pk)[1])).toEqual(["b", "c"]);
  });

  it("is not fed to a removed chain whose functions are gone", async () => {
    const bench = await chained(chainOf("p", { key: ({ key }) => key }));
    bench.deploy({ other: sessions() });
    for (const _ of range(2)) await bench.sweepAt(HOUR);
    expect([bench.take("results").length, bench.items('["q#'), bench.told.failures]).toEqual([1, [], []]);
  });

  it("is fed just after the watermark of a chain of sessions that has passed it, and stores no other time", async () => {
    const q = { from: "p", window: { type: "session", gap: "1m" } };
    const bench = new Workbench({ p: sessions(), q, r: chainOf("p") });
    await bench.ingest(["a", 0], ["b", MINUTE]);
    await bench.edit(({ pipelines }) => Object.assign(pipelines[bench.idOf("q")], { watermark: 50_000 }));
    await bench.sweepAt(HOUR);
    const fed = (key) => bench.headOf(key).outbox.items.map(({ time, times }) => ({ time, times }))[1];
    expect([fed("a"), fed("b")]).toEqual([{ time: 9999, times: { [bench.idOf("q")]: 50_001 } }, { time: 69_999 }]);
  });
});

describe("rejects that their queue refuses", () => {
  it("are kept once each, in as many heads of the first pipeline as they need", async () => {
    const bench = new Workbench({ p: sessions(), o: sessions() });
    bench.before.rejects = failing();
    const messages = range(3).map(() => bench.message("x".repeat(100 * 1024)));
    for (const _again of range(2)) expect(await bench.handle(messages)).toEqual([]);
    expect(bench.items("head").map(({ pk }) => JSON.parse(pk))).toEqual(
      [0, 1].map((rejects) => [bench.idOf(), { rejects }]),
    );
    bench.before = {};
    bench.host.clock += MINUTE;
    await bench.sweep();
    expect([bench.take("rejects").length, bench.items("page#")]).toEqual([3, []]);
  });

  it("fail their message if they cannot be kept either", async () => {
    const bench = Object.assign(new Workbench(), { before: { rejects: failing(), put: failing(isHead) } });
    expect(await bench.ingest(5)).toHaveLength(1);
  });

  it("are the only ones that touch the table", async () => {
    const bench = new Workbench();
    await bench.ingest(5);
    expect([bench.calls.filter(([call]) => call === "get"), bench.take("rejects").length]).toEqual([[], 1]);
  });
});
