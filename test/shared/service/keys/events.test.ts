import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { digest } from "../../../../shared/core/base/hash.js";
import { deliveryOf, identityOf } from "../../../../shared/core/events/reading.js";
import { REDRIVE_SOURCE } from "../../../../shared/ports/queue/attributes.js";
import { Ids } from "../../../../shared/service/items/ids/ids.js";
import { PageCache, Pages } from "../../../../shared/service/items/pages/pages.js";
import { arrivalsOf, firstSentAt } from "../../../../shared/service/keys/arrivals.js";
import { deduplicate, revocationOf } from "../../../../shared/service/keys/deduplicate.js";
import { EventsByKey } from "../../../../shared/service/keys/events-by-key.js";
import { commitInSlices, jobsFor, ownersOf } from "../../../../shared/service/keys/jobs.js";
import { NOW } from "../../../support/rig.js";
import { chainOf, sessions, Workbench } from "../workbench.js";

describe("a message", () => {
  const arrivalsIn = (body, attributes) =>
    [...arrivalsOf({ id: "m", sentAt: NOW + 5, body: JSON.stringify(body), attributes })].map(([, arrival]) => arrival);
  const origin = { "lull-origin": `producer ${NOW + 2} 10 7`, "lull-first-sent": `${NOW + 3}` };

  it("was first sent when its original was, but never after it was sent itself", () => {
    expect(
      ["3", "9", "x"].map((first) => firstSentAt({ sentAt: 5, attributes: { "lull-first-sent": first } })),
    ).toEqual([3, 5, 5]);
  });

  it("numbers its events on from its origin, with a fraction that breaks ties between sources", () => {
    const [[own], arrivals] = [arrivalsIn({}, {}), arrivalsIn([{}, {}], origin)];
    const common = { source: "producer", sentAt: NOW + 2, at: NOW + 3, shift: 7 };
    expect(arrivals).toMatchObject([10, 11].map((position) => ({ ...common, position })));
    expect([own.source, own.position, own.tie, arrivals[0].tie]).toEqual(["m", 0, 0.215472, 0.753743]);
  });

  it("gives its place to an envelope, and orders that one's events by when it reached the queue", () => {
    const Timestamp = new Date(NOW).toISOString();
    const envelope = { Type: "Notification", TopicArn: "t", MessageId: "e", Timestamp, Message: "[{},{}]" };
    expect(arrivalsIn(envelope, origin)[1]).toMatchObject({
      ...{ source: "envelope e", sentAt: NOW, time: NOW, position: 1 },
      ...{ sequence: 2 * 1024 + 1, carrier: { source: "producer", position: 11 } },
    });
  });
});

describe("a key's ids", () => {
  const arrival = { source: "m", position: 1, sentAt: 30, at: 40 };
  const readingOf = (more, moreArrival) => ({ time: 20, element: 2, arrival: { ...arrival, ...moreArrival }, ...more });
  const newIds = () => new Ids(new Pages({ ...new Workbench(), cache: new PageCache() }, "pk"), {});

  /** Offers the readings in one commit, and answers with what became of each. */
  async function offer(ids, readings, takes = true) {
    const events = await deduplicate(ids, readings);
    const fates = readings.map((reading) => {
      const { duplicates } = events;
      let fate = "ignored";
      events.judge(reading, () => {
        fate = "judged";
        return takes;
      });
      return events.duplicates > duplicates ? "duplicate" : fate;
    });
    ids.remember(events.seen, HOUR, Infinity);
    return Object.assign(fates.join(" "), events);
  }
  const fatesOf = async (...args) => String(await offer(...args));

  it.each([
    [{ id: "x" }, true, { from: 20, to: 20, byHash: false }],
    [{ id: "x", isKnownById: true }, true, { from: 20, to: 20, byHash: true }],
    [{ id: "x", isKnownById: true }, false, { from: 20, to: 20, byHash: false }],
    [{ id: "x", isUntimed: true }, true, { from: 20, to: 30, byHash: true }],
    [{ isUntimed: true, time: 40 }, true, { from: 30, to: 40, byHash: false }],
  ])("remember %j, taken %s, under %j", async (more, takes, place) => {
    const reading = readingOf(more);
    const hash = takes ? digest(identityOf(reading), 11) : `!${digest(deliveryOf(reading), 10)}`;
    expect((await offer(newIds(), [reading], takes)).seen).toEqual([{ hash, at: 40, ...place }]);
  });

  it("know a repeat within one commit, and give only new events as fresh", async () => {
    const [ids, x, y] = [newIds(), readingOf({ id: "x" }), readingOf({ id: "y" }, { position: 2 })];
    expect([await fatesOf(ids, [x, x]), await fatesOf(newIds(), [x, x], false)]).toEqual([
      "judged duplicate",
      "judged ignored",
    ]);
    expect((await offer(ids, [x, y])).fresh).toEqual([y]);
  });

  it.each([
    [{ id: "x" }, { id: "x" }],
    [
      { id: "x", isKnownById: true },
      { id: "x", isKnownById: true, time: 999 },
    ],
  ])("ignore the same delivery of a revoked %j, and judge another afresh", async (first, second) => {
    const [ids, reading] = [newIds(), readingOf(first)];
    await offer(ids, [reading]);
    ids.remember(revocationOf([identityOf(reading), deliveryOf(reading)], 20, 40), HOUR, Infinity);
    const timed = readingOf({ id: "other", time: 5 }, { position: 9 });
    expect(await fatesOf(ids, [reading, readingOf(second, { source: "again" }), timed])).toBe("ignored judged judged");
  });

  it.each([
    ["40#x", { id: "x", isUntimed: true }],
    ["20#x", { id: "x", inheritsId: true }],
    ["40@m:1:2", { isUntimed: true }],
    ["20@c:7:2", {}, { carrier: { source: "c", position: 7 } }],
  ])("know what format 1 stored as %s", async (text, more, moreArrival) => {
    const [ids, time] = [newIds(), Number.parseInt(text, 10)];
    ids.remember([{ hash: digest(text, 11), from: time, to: time, at: 40 }], HOUR, 0);
    const others = [readingOf({ id: "y" }), readingOf({ element: 3 })];
    expect(await fatesOf(ids, [readingOf(more, moreArrival), ...others])).toBe("duplicate judged judged");
  });

  it("take an id at another time for a repeat only on a key that has kept ids by hash", async () => {
    const [byTime, byHash] = [newIds(), newIds()];
    await offer(byTime, [readingOf({ id: "x" })]);
    await offer(byHash, [readingOf({ id: "x", isKnownById: true })]);
    const later = [readingOf({ id: "x", time: 21 })];
    expect([await fatesOf(byTime, later), await fatesOf(byHash, later)]).toEqual(["judged", "duplicate"]);
  });
});

describe("events that are being grouped", () => {
  const arrivalOf = (position, more) => ({ source: "m", position, sentAt: 0, at: 0, tie: 0, ...more });

  function grouped(events, { pipelines = { p: sessions() }, messageOf = () => "m", ...more } = {}) {
    const { roots } = new Workbench(pipelines).plan;
    const all = new EventsByKey(messageOf);
    for (const [at, event] of events.entries()) all.offer(roots, event, arrivalOf(at, more), at);
    return all;
  }
  const rejectsOf = (...args) => grouped(...args).rejects.map(({ value }) => value);
  const [good, bad] = [
    { user: "a", ts: 0 },
    { user: "a", ts: "x" },
  ];

  it("make a portion of 50,000 readings and rejects", () => {
    const events = grouped([bad, ...Array(49_998).fill(good)]);
    expect(events.isFull).toBe(false);
    events.offer(new Workbench().plan.roots, good, arrivalOf(0), 0);
    expect(events.isFull).toBe(true);
  });

  it("go to the pipeline that they are for, or become a reject that says what to do", () => {
    const pipelines = { p: sessions(), o: sessions() };
    expect([...grouped([good], { pipelines, pipeline: "o" }).keys.values()]).toMatchObject([
      { pipeline: { name: "o" } },
    ]);
    const lost = grouped([good], { pipelines, pipeline: "x" });
    const reject = {
      reason: "bad_value",
      pipeline: "x",
      event: good,
      detail: expect.stringContaining("deploy it, and redrive"),
    };
    expect([lost.rejects, lost.counts.get("x").rejected, lost.owners]).toMatchObject([[{ value: reject }], 1, [0]]);
  });

  it.each([
    [{}, undefined],
    [
      { isBackfill: true, part: "1.2" },
      { backfill: true, part: "1.2" },
    ],
    [{ source: `${REDRIVE_SOURCE}r` }, { redriveOf: "r" }],
  ])("that arrived with %j give a reject the origin %j", (arrival, origin) => {
    expect(rejectsOf([bad], arrival)[0].origin).toStrictEqual(origin);
  });

  it("give the reject of an element its place, and an id of its own", () => {
    const rejects = rejectsOf([{ all: [good, bad, bad] }], { pipelines: { p: sessions({ each: "all" }) } });
    expect([rejects.map(({ origin }) => origin.part), new Set(rejects.map(({ id }) => id)).size]).toEqual([
      ["0.1", "0.2"],
      2,
    ]);
  });

  it("have one message's rejects bundled by reason and size, after the first thousand", () => {
    const [keyless, large] = [{ ts: 0 }, { ...bad, pad: "x".repeat(25 * 1024) }];
    const events = [...Array(1000).fill(bad), large, keyless, large, large];
    const [bundle, ...singles] = rejectsOf(events, { isBackfill: true, part: "0.0" }).slice(1000);
    expect([bundle.event, bundle.origin, singles.map(({ event }) => event)]).toEqual([
      [large, large],
      { backfill: true },
      [large, keyless],
    ]);
    expect(bundle.detail).toContain(`these 2 are listed together. The first: ${singles[0].detail}`);

    const apart = rejectsOf(events, { messageOf: (at) => at });
    expect([apart.length, apart[1000].id === bundle.id, rejectsOf(events)[1000].origin]).toEqual([
      1004,
      false,
      undefined,
    ]);
  });

  it("are committed in slices of at most 100,000 windows, and one event at least", async () => {
    const window = { type: "sliding", size: "1000s", every: "1s" };
    const bench = new Workbench({ p: sessions({ window, id: "id" }) });
    const [services, events] = [bench.services(), new EventsByKey(() => "m")];
    const users = [...Array(99).fill("a"), "b", "b", "c"];
    for (const [at, user] of users.entries()) events.offer(bench.plan.roots, { user, ts: 0, id: 1 }, arrivalOf(at), at);
    const slices = [];
    for await (const { committed } of commitInSlices(services, await jobsFor(services, events), {
      until: Infinity,
      cover: () => ({ by: "message" }),
    }))
      slices.push(committed.map(({ change, outcome }) => `${change.target.key}${outcome.taken}`).join());
    expect([slices, ownersOf({ kind: "due" })]).toEqual([["a99,b1", "b1,c1"], []]);
  });
});

it.each([
  [5 * SECOND, 1],
  [5 * SECOND + 1, 2],
])("gives a key another commit once its events have taken over five seconds: %i ms", async (ms, commits) => {
  let isSlow = true;
  function add(count) {
    if (isSlow) bench.host.clock += ms;
    isSlow = false;
    return count + 1;
  }
  const bench = new Workbench({
    p: sessions({ aggregates: { own: { init: () => 0, add, merge: (a, b) => a + b, result: (count) => count } } }),
  });
  const puts = await bench.callsOf("put", () => bench.ingest(...range(3).map((ts) => ["a", ts])));
  expect([puts.filter(({ sk }) => sk === "head").length, bench.counts]).toMatchObject([
    commits,
    { accepted: 3, duplicate: 0 },
  ]);
});

it("marks the results with no event newer than a backfill's, in a chain too, and counts a session that continues", async () => {
  const bench = new Workbench({ p: sessions(), q: chainOf("p", { aggregates: { marked: { list: "backfill" } } }) });
  const backfill = (...times) =>
    bench.message(
      times.map((ts) => ({ user: "a", ts })),
      { attributes: { "lull-backfill": "true" } },
    );
  await bench.handle([backfill(20_000, 0)]);
  await bench.ingest(["a", 40_000]);
  await bench.sweepAt(50_000);
  await bench.ingest(["a", 45_000]);
  expect(bench.told.continued).toEqual([]);
  for (const _ of range(3)) await bench.sweepAt(MINUTE);
  const results = bench.take("results");
  expect([results.map(({ backfill }) => backfill), results[4].values.marked, bench.told.continued]).toEqual([
    [true, true, undefined, undefined, undefined],
    [true, true],
    [1],
  ]);
});
