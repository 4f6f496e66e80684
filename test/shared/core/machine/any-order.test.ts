import { omit, range, sortBy } from "es-toolkit";
import { ResultLedger, run, stream } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { randomOf } from "../../../support/random.js";
import { manual, Rig } from "../../../support/rig.js";
import { caseOf } from "../../../support/ruled-cases.js";

const SEEDS = range(Number(process.env.ORDER_SEEDS ?? 12));
const TINY_PAGES = { ids: 60, values: 80, coldWindows: 100, page: 150 };
const aggregates = { events: { list: "n" }, total: { sum: "ts" }, tag: { last: "tag" }, kind: { first: "kind" } };

function optionsOf(random, { window }, { isRuled, hasHistory }) {
  const { type, gap, gapField, touching, cutEvery } = window;
  const trigger = () => random.pick([{ count: 1 }, { count: 1 }, { count: 3 }, { after: "5m" }]);
  return {
    window: isRuled ? window : { type, gap, gapField, touching, cutEvery },
    aggregates,
    orderBy: random.pick([undefined, "gap"]),
    allowedLateness: random.pick(["15s", "40s", "1d"]),
    early: random.pick([undefined, { onOpen: true }, trigger()]),
    late: trigger(),
    history: hasHistory ? { for: random.pick(["8s", "1d"]), values: ["total", "tag", "kind"] } : undefined,
  };
}

const comparable = (results, ...varying) =>
  sortBy(
    results.map((result) => omit(result, ["id", "timing", "final", "replaces", "continues", ...varying])),
    [({ values }) => values.events[0]],
  );

const eventsOf = (results) => results.flatMap(({ values }) => values.events);

/** A consumer, which checks that no step hides an event that was shown, or shows one twice. */
function consumerOf(seed) {
  const ledger = new ResultLedger();
  const ids = new Set();
  return {
    ledger,
    take(results, mayVanish = () => false) {
      const before = eventsOf(ledger.results);
      for (const result of results) {
        expect(ids.has(result.id), `seed ${seed}: an id came twice`).toBe(false);
        ids.add(result.id);
        ledger.add(result);
      }
      const after = eventsOf(ledger.results);
      expect(after, `seed ${seed}`).toEqual([...new Set(after)]);
      expect(
        before.filter((n) => !after.includes(n) && !mayVanish(n)),
        `seed ${seed}`,
      ).toEqual([]);
    },
  };
}

describe.each([
  { isRuled: false, hasHistory: false },
  { isRuled: false, hasHistory: true },
  { isRuled: true, hasHistory: false },
  { isRuled: true, hasHistory: true },
])("what stands is what a file run gives, with %j", (kind) => {
  it("on a stack, under any order of arrival and steps of the watermark", async () => {
    for (const seed of SEEDS) {
      const random = randomOf(seed);
      const { events, config } = caseOf(random);
      const options = optionsOf(random, config.pipelines.p, kind);
      // A plain session that was sealed cannot take a straggler as a file would, so none is sealed before the end.
      if (!kind.isRuled) options.allowedLateness = "1d";
      const rig = new Rig(manual(options), { settings: random.chance(0.6) ? { sizes: TINY_PAGES } : {} });
      const consumer = consumerOf(seed);
      // A straggler can end a session before a passive event, which is then in none.
      const isPassive = (n) => events[n].kind === "beat" && options.window.passive;
      const isPrompt = options.late.count === 1;
      const taken = [];
      let mark = -50;
      for (let at = 0; at < events.length; ) {
        const batch = events.slice(at, at + random.pick([1, 1, 4]));
        at += batch.length;
        await rig.ingest(batch);
        const late = (await rig.take("rejects")).map(({ event }) => event.n);
        taken.push(...batch.filter(({ n }) => !late.includes(n)));
        if (random.chance(0.5)) mark = Math.max(mark, Math.min(mark + 60, batch[0].ts + random.int(-12, 3)));
        rig.host.clock += random.pick([1, 1, 400]) * 1000;
        consumer.take(await rig.closeAt(mark * 1000), isPassive);
        if (!isPrompt) continue;
        // Each session that the watermark has passed stands as it is now, but for a history that has since changed.
        const isPassed = ({ end }) => Date.parse(end) + Number(kind.isRuled) <= mark * 1000;
        const passed = (await run(manual(options), taken)).results.filter(isPassed);
        expect(comparable(consumer.ledger.results, "history"), `seed ${seed}`).toEqual(
          expect.arrayContaining(comparable(passed, "history")),
        );
      }
      consumer.take(await rig.closeAt(), isPassive);
      const { results } = await run(manual(options), taken);
      expect(comparable(consumer.ledger.results), `seed ${seed}`).toEqual(comparable(results));
      await rig.pass(1);
      expect(rig.failures, `seed ${seed}`).toEqual([]);
    }
  });

  it("in a stream", async () => {
    for (const seed of range(SEEDS.length * 4)) {
      const random = randomOf(seed);
      const { events, config } = caseOf(random);
      const options = { ...optionsOf(random, config.pipelines.p, kind), allowedLateness: "1d" };
      const ledger = new ResultLedger();
      const watermark = { type: "event", delay: "2s" };
      for await (const { result } of stream({ ...manual(options), watermark }, events)) ledger.add(result);
      const { results } = await run(manual(options), events);
      expect(comparable(ledger.results), `seed ${seed}`).toEqual(comparable(results));
    }
  });
});

it("gives a session its history as it stands, whatever pages its earlier sessions are in", async () => {
  for (const seed of SEEDS) {
    const random = randomOf(seed);
    const { events, config } = caseOf(random);
    const kind = { isRuled: seed % 2 === 0, hasHistory: true };
    const options = { ...optionsOf(random, config.pipelines.p, kind), allowedLateness: "1d", early: undefined };
    const rig = new Rig(manual(options), { settings: { sizes: TINY_PAGES } });
    await rig.ingest(events);
    const reported = [];
    for (const mark of [30, 60, 200]) reported.push(...(await rig.closeAt(mark * 1000)));
    const { results } = await run(manual(options), events);
    expect(comparable(reported), `seed ${seed}`).toEqual(comparable(results));
    expect(await rig.closeAt(), `seed ${seed}`).toEqual([]);
  }
});

it("leaves each event standing once across deploys that add or remove corrections, rules or limits", async () => {
  for (const seed of SEEDS) {
    const random = randomOf(seed);
    const { events, config } = caseOf(random);
    const window = { ...config.pipelines.p.window, passive: undefined };
    const configOf = () => {
      const own = { window: { ...window, maxEvents: random.pick([2, 5, 1000]) } };
      const options = optionsOf(random, own, { isRuled: random.chance(0.75), hasHistory: random.chance(0.5) });
      const triggers = random.chance(0.3) ? { early: undefined, late: undefined } : {};
      return manual({ ...options, ...triggers, orderBy: undefined, allowedLateness: "40s" });
    };
    const rig = new Rig(configOf(), { settings: { sizes: TINY_PAGES } });
    const consumer = consumerOf(seed);
    let mark = -50;
    for (const event of events) {
      if (random.chance(0.15)) rig.deploy(configOf());
      await rig.ingest([event]);
      mark = Math.max(mark, Math.min(mark + 20, event.ts - 5));
      consumer.take(await rig.closeAt(mark * 1000), () => true);
    }
    consumer.take(await rig.closeAt(), () => true);
    const late = (await rig.take("rejects")).map(({ event }) => event.n);
    expect(sortBy([...eventsOf(consumer.ledger.results), ...late], [Number]), `seed ${seed}`).toEqual(
      range(events.length),
    );
    expect(rig.failures, `seed ${seed}`).toEqual([]);
  }
});
