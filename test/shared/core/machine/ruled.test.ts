import { range, sortBy } from "es-toolkit";
import { run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { randomOf } from "../../../support/random.js";
import { manual, Rig } from "../../../support/rig.js";
import { caseOf } from "../../../support/ruled-cases.js";
import { END, event, play, seconds, spansOf, watermark } from "../../../support/timeline.js";

/** The contract's table of rules, as a sort and a walk. Times are in seconds. */
function sortAndWalk(events, rules) {
  const sessions = [];
  let open = null;
  const close = (end, endedBy) => {
    sessions.push({ start: open.first, end, endedBy, events: open.events });
    open = null;
  };
  const timeLimit = () => {
    const limits = [
      [rules.cutEvery ? (Math.floor(open.first / rules.cutEvery) + 1) * rules.cutEvery : Infinity, "cut"],
      [open.first + (rules.maxDuration ?? Infinity), "maxDuration"],
      [open.reach, "gap"],
    ];
    return limits.find(([end]) => limits.every(([other]) => end <= other));
  };
  for (const { n, ts, kind, tag, gap = rules.gap } of sortBy(events, ["ts"])) {
    const isPassive = rules.passive && kind === "beat";
    if (open) {
      const [end, why] = timeLimit();
      if (ts > end || (ts === end && (why !== "gap" || rules.touching === "split"))) close(end, why);
    }
    if (open && rules.startOn && kind === "in") close(ts, "start");
    if (open && rules.splitOn && !isPassive && tag && (open.tag || rules.splitFromBlank) && tag !== open.tag)
      close(ts, "split");
    if (!open && isPassive) continue;
    open ??= { first: ts, reach: ts, events: [] };
    open.events.push(n);
    if (!isPassive) Object.assign(open, { reach: Math.max(open.reach, ts + gap), tag: tag || open.tag });
    if (rules.endOn && kind === "out") close(ts, "end");
    else if (open.events.length === rules.maxEvents) close(ts, "maxEvents");
  }
  if (open) close(...timeLimit());
  return sessions;
}

const shown = (results) =>
  results.map(({ start, end, endedBy, values }) => ({ start: seconds(start), end: seconds(end), endedBy, ...values }));
const sorted = (sessions) => sortBy(sessions, [({ events }) => events[0]]);

it("equals a sort and walk on a file, in any order", async () => {
  for (const seed of range(400)) {
    const { rules, events, config } = caseOf(randomOf(seed));
    const { results, counts } = await run(config, events);
    expect(sorted(shown(results)), `seed ${seed}`).toEqual(sorted(sortAndWalk(events, rules)));
    expect([new Set(results.map(({ id }) => id)).size, counts.accepted + counts.filtered]).toEqual([
      results.length,
      events.length,
    ]);
  }
});

it("equals a sort and walk on a stack, under any steps of the watermark", async () => {
  for (const seed of range(120)) {
    const random = randomOf(seed);
    const { rules, events, lateness, config } = caseOf(random);
    const sizes = { ids: 60, values: 80, coldWindows: 100, page: 150 };
    const rig = new Rig(config, { settings: random.chance(0.5) ? { sizes } : {} });
    const [taken, late, results] = [[], [], []];
    let mark = -50;
    await rig.closeAt(mark * 1000);
    for (const one of events) {
      const reported = shown(results).some(
        ({ end, endedBy }) => one.ts < end || (one.ts === end && endedBy === "gap" && rules.touching === "merge"),
      );
      (reported || mark > one.ts + rules.gap + lateness ? late : taken).push(one);
      await rig.ingest([one]);
      if (random.chance(0.4)) mark = Math.max(mark, Math.min(mark + 60, one.ts + random.int(-12, 3)));
      results.push(...(await rig.closeAt(mark * 1000)));
      // Each is reported as soon as the watermark has passed it, and no sooner.
      expect(sorted(shown(results)), `seed ${seed}`).toEqual(
        sorted(sortAndWalk(taken, rules).filter(({ end }) => mark > end + lateness)),
      );
    }
    results.push(...(await rig.closeAt()));
    expect(sorted(shown(results)), `seed ${seed}`).toEqual(sorted(sortAndWalk(taken, rules)));
    expect(new Set(results.map(({ id }) => id)).size).toBe(results.length);
    expect((await rig.take("rejects")).map(({ event }) => event.n)).toEqual(late.map(({ n }) => n));
  }
});

it("folds all but the last gap's worth of an endless session", async () => {
  const rig = new Rig(manual({ window: { type: "session", gap: "10s", endOn: { kind: "out" } } }), {
    settings: { rememberIds: 0 },
  });
  for (const from of range(0, 1000, 50)) {
    await rig.ingest(range(from, from + 50).map((ts) => ({ user: "bot", ts })));
    await rig.closeAt((from + 49) * 1000);
    await rig.closeAt((from + 50) * 1000 + 1);
  }
  const held = rig.lasting.filter(({ body }) => body.includes('"rows"'));
  expect(held.flatMap(({ body }) => /"rows":(.*)/.exec(body)[1].match(/\[\d+,/g)).length).toBeLessThan(100);
  expect(await rig.closeAt()).toMatchObject([{ count: 1000, endedBy: "gap" }]);
});

it("rejects the session whose states a user's merge refuses, and goes on", async () => {
  const picky = {
    init: () => 0,
    add: (_, { ts }) => ts,
    merge: (a, b) => (a + b === 3 ? undefined : a + b),
    result: (sum) => sum,
  };
  const options = { window: { type: "session", gap: "10s", maxEvents: 2 }, aggregates: { picky } };
  const { spans, rejects } = await play(options, [event(1), event(2), event(3), event(4), END]);
  expect([spans, rejects]).toMatchObject([["3-4 x2"], [{ reason: "bad_value", event: { count: 2 } }]]);
});

describe("cutEvery with a zone", () => {
  const night = Date.parse("2026-03-29T22:00:00Z") / 1000;

  it.each([{}, { maxEvents: 100 }])("cuts at that zone's midnight, on the day its clocks change", async (rule) => {
    const window = { type: "session", gap: "1h", cutEvery: "1d", zone: "Europe/Paris", ...rule };
    expect(await spansOf(window, night - 60, night)).toEqual([
      `${night - 60}-${night} x1`,
      `${night}-${night + 3600} x1`,
    ]);
  });
});

it("says `continues` only of a session that would have joined a sealed one", async () => {
  const steps = [event(0), event(0, { user: "b" }), watermark(12), event(15), event(9), event(11, { user: "b" }), END];
  const { results } = await play({}, steps);
  expect(results.filter(({ continues }) => continues).map(({ key, count }) => [key, count])).toEqual([["a", 2]]);
});

it.each([
  [{ window: { maxEvents: 0 } }, /window\.maxEvents is 0; expected a whole number/],
  [{ window: { endOn: "logout" } }, /window\.endOn is "logout"; expected an object/],
  [{ window: { zone: "Europe/Paris", cutEvery: "1h" } }, /window\.cutEvery is "1h"; expected "1d"/],
  [{ window: { maxEvents: 5 }, mode: "discarding" }, /p\.mode is .*can split a session with maxEvents/],
])("refuses %j", ({ window, ...options }, message) => {
  expect(() => createPlan(manual({ window: { type: "session", gap: "1m", ...window }, ...options }))).toThrow(message);
});
