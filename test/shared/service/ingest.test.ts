import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { SECOND } from "../../../shared/core/base/duration.js";
import { UnavailableError } from "../../../shared/ports/host.js";
import { NOW } from "../../support/rig.js";
import { DOWN, failing, isHead, sessions, Workbench } from "./workbench.js";

const eventsOf = (...users) => users.map((user) => ({ user, ts: 0 }));
const copiesIn = (bench) => bench.backend.queues.input.waiting.splice(0);
const isOf = (user) => (item) => isHead(item) && item.pk.includes(`"${user}"`);

async function keysOut(bench) {
  await bench.sweepAt(NOW);
  return bench
    .take("results")
    .map(({ key, count }) => `${key}${count}`)
    .sort()
    .join(" ");
}

describe("an ingestor that runs out of time", () => {
  /** Reading an event of the user "slow" uses up the time for taking work. */
  function slowBench() {
    const key = ({ user }) => {
      if (user === "slow") bench.host.clock += 30 * SECOND;
      return user;
    };
    const bench = new Workbench({ p: sessions({ key }) });
    return bench;
  }

  it("replaces each message that it has not finished by a copy, which goes on where it stopped", async () => {
    const bench = slowBench();
    const [done, begun, unread] = [["a"], ["b", "slow", "c", "d"], ["e"]].map((users) =>
      bench.message(eventsOf(...users)),
    );
    begun.attributes = { "lull-own": "kept", traceparent: "dropped" };
    expect([await bench.handle([done, begun, unread]), bench.told.outOfTime]).toEqual([[], 2]);
    const copies = copiesIn(bench);
    const marks = ({ id }) => ({ "lull-origin": `${id} ${NOW} 0 0`, "lull-first-sent": `${NOW}` });
    expect(copies.map(({ body, attributes }) => [body, attributes])).toEqual([
      [begun.body, { ...marks(begun), "lull-own": "kept", "lull-done": "2" }],
      [unread.body, marks(unread)],
    ]);
    await bench.handle(copies);
    expect([await keysOut(bench), bench.counts.duplicate]).toEqual(["a1 b1 c1 d1 e1 slow1", 0]);
  });

  it("hands those messages back if no copy can be sent", async () => {
    const bench = slowBench();
    const messages = [["a"], ["slow", "b"], ["c"]].map((users) => bench.message(eventsOf(...users)));
    bench.before.input = failing();
    expect([await bench.handle(messages), bench.told.failures]).toEqual([messages.slice(1), [{ error: DOWN }]]);
  });

  it("does not even open a message then, and keeps a copy's place in it", async () => {
    const bench = new Workbench();
    await bench.handle([bench.message([], { attributes: { "lull-done": "3" } })], 30 * SECOND);
    expect(copiesIn(bench)).toMatchObject([{ attributes: { "lull-done": "3" } }]);
  });

  it("leaves the keys that it has read but not begun to commit, without calling that a failure", async () => {
    const bench = new Workbench();
    bench.before.put = (item) => isOf(9)(item) && Object.assign(bench.host, { clock: NOW + 30 * SECOND });
    expect(await bench.ingest(...eventsOf(...range(12)))).toEqual([]);
    expect([copiesIn(bench)[0].attributes["lull-done"], bench.told.failures, bench.told.outOfTime]).toEqual([
      "10",
      [],
      2,
    ]);
  });
});

it.each([
  [5 * SECOND, [4]],
  [5 * SECOND + 1, [2, 2]],
])("commits what it has read once that has taken over five seconds: %i ms", async (ms, reads) => {
  const key = ({ user }) => {
    if (user === "b") bench.host.clock += ms;
    return user;
  };
  const bench = new Workbench({ p: sessions({ key }) });
  const gets = await bench.callsOf("get", () => bench.ingest(...eventsOf(..."abcd")));
  expect(gets.filter((keys) => keys.some(isHead)).map(({ length }) => length)).toEqual(reads);
});

describe("a message that fails", () => {
  const OUTAGE = new UnavailableError();

  it.each([
    ["once, in an outage", 1, { put: failing(isHead, OUTAGE) }, false],
    ["twice, in an outage", 2, { put: failing(isHead, OUTAGE) }, true],
    ["twice, by its own fault", 2, { put: failing(isHead) }, false],
    ["twice, while the table refuses everything", 2, { put: failing() }, true],
    [
      "twice, in part by its own fault",
      2,
      { put: (item) => failing(isHead, isOf("a")(item) ? OUTAGE : DOWN)(item) },
      false,
    ],
  ])("%s, is replaced by a copy: %#", async (_, receives, before, isCopied) => {
    const bench = Object.assign(new Workbench(), { before });
    const message = bench.message(eventsOf("a", "b"), { receives });
    expect([await bench.handle([message]), copiesIn(bench).length]).toEqual(isCopied ? [[], 1] : [[message], 0]);
  });

  it("is not copied for lack of time if it has a fault of its own too", async () => {
    const bench = new Workbench();
    bench.before.put = failing((item) => isOf(9)(item) && Object.assign(bench.host, { clock: NOW + 30 * SECOND }));
    expect(await bench.ingest(...eventsOf(...range(12)))).toHaveLength(1);
  });

  it("has a copy that starts at its first event that was not committed", async () => {
    const bench = new Workbench();
    bench.before.put = failing((item) => isHead(item) && !isOf("a")(item), OUTAGE);
    await bench.handle([bench.message(eventsOf(..."abcba"), { receives: 2 })]);
    bench.before = {};
    await bench.handle(copiesIn(bench));
    expect([await keysOut(bench), bench.counts.duplicate]).toEqual(["a2 b2 c1", 1]);
  });

  it("is reported with its pipeline and key, and holds the watermark from when it was first sent", async () => {
    const bench = new Workbench();
    bench.before.put = failing(isOf("a"));
    const failed = bench.message(eventsOf("a"), { attributes: { "lull-first-sent": `${NOW - SECOND}` } });
    await bench.handle([failed, bench.message(eventsOf("b"), { sentAt: NOW - 2 * SECOND })]);
    expect(bench.told.failures).toEqual([{ error: DOWN, pipeline: "p", pk: bench.targetOf("a").pk }]);
    expect(JSON.parse(bench.items("reports")[0].body)).toMatchObject({
      holds: [{ reason: "failure", from: NOW - 21 * SECOND }],
      handled: [[NOW, 1]],
    });
  });

  it("includes one whose pipeline could not be put on record", async () => {
    const bench = new Workbench();
    bench.before.put = failing(({ pk }) => pk === "control");
    expect([(await bench.ingest(["a", 0])).length, bench.told.failures, bench.items("head")]).toEqual([
      1,
      [{ error: DOWN }],
      [],
    ]);
  });

  it("includes one whose result could be neither sent nor given a retry", async () => {
    const bench = new Workbench({ p: sessions({ early: { count: 1 } }) });
    bench.before = { results: failing(), put: failing((item) => isHead(item) && item.clock) };
    expect(await bench.ingest(["a", 0])).toHaveLength(1);
    bench.before.put = undefined;
    expect(await bench.ingest(["b", 0])).toEqual([]);
  });
});

it("tells of an old batch before it begins on it, by its oldest message or marker", async () => {
  const bench = new Workbench();
  const sentAt = NOW - 60 * SECOND;
  const marker = bench.message([], { sentAt, attributes: { "lull-marker": `${sentAt}` } });
  const puts = await bench.callsOf("put", () => bench.handle([bench.message(eventsOf("a")), marker]));
  const first = puts.find((item) => item.pk === "reports" || isHead(item));
  expect(JSON.parse(first.body).holds).toMatchObject([{ reason: "backlog" }]);
  expect(JSON.parse(bench.items("reports")[0].body)).toMatchObject({ marker: sentAt, handled: [[NOW, 1]] });
});

it("wakes a sweep for a batch with a marker that asks for it, and lets the batch go if that fails", async () => {
  const bench = new Workbench();
  const [plain, waking] = [{}, { "lull-wake": "true" }].map((more) =>
    bench.message([], { attributes: { "lull-marker": `${NOW}`, ...more } }),
  );
  expect(await bench.callsOf("work", () => bench.handle([plain]))).toEqual([]);
  bench.before.work = failing();
  const calls = await bench.callsOf("work", async () => expect(await bench.handle([plain, waking])).toEqual([]));
  expect([calls, bench.told.failures]).toEqual([[[{ body: '{"wake":true}', delay: SECOND }]], [{ error: DOWN }]]);
});

it("counts what became of each pipeline's events, for the metrics and for its report", async () => {
  const bench = new Workbench({ p: sessions({ id: "id", where: { on: true } }) });
  const event = { user: "a", ts: 0, id: 1, on: true };
  await bench.handle([bench.message([event, event, { ...event, on: false }, { ...event, ts: "x" }, 5])]);
  const counts = { accepted: 1, duplicate: 1, filtered: 1 };
  expect(bench.counts).toMatchObject({ ...counts, rejected: 2 });
  expect(JSON.parse(bench.items("reports")[0].body).tallies.p.counts).toEqual({ ...counts, rejected: 1 });
});
