import fc from "fast-check";
import { run, stream } from "lull-sessions";
import { expect, it } from "vitest";
import { groupBy } from "../../../shared/core/base/collections.js";
import { randomOf } from "../../support/random.js";
import { manual, Rig } from "../../support/rig.js";
import { holds } from "../../support/seeded.js";
import { seconds } from "../../support/timeline.js";

// A plain sort and scan per window type, which shares no code with the engine. Each gives [start, end, events].

function sessions(sorted, { touching, cut }) {
  const found = [];
  for (const event of sorted) {
    const period = Math.floor(event.ts / cut);
    const end = Math.min(event.ts + (event.gap ?? 4), (period + 1) * cut);
    const last = found.at(-1);
    const isNear = last && (touching === "merge" ? event.ts <= last[1] : event.ts < last[1]);
    if (isNear && Math.floor(last[0] / cut) === period)
      found[found.length - 1] = [last[0], Math.max(last[1], end), [...last[2], event]];
    else found.push([event.ts, end, [event]]);
  }
  return found;
}

const sliding = (sorted, { size, every }) =>
  Array.from({ length: 200 }, (_, n) => (n - 20) * every)
    .map((start) => [start, start + size, sorted.filter(({ ts }) => start <= ts && ts < start + size)])
    .filter(([, , events]) => events.length > 0);

function pairs(sorted) {
  const found = [];
  let open = null;
  const waiting = sorted.toSorted((a, b) => a.ts - b.ts || b.on - a.on);
  while (waiting.length > 0) {
    const { ts } = waiting[0];
    if (open && ts - open.ts > 12) open = null;
    const stop = open && open.ts < ts ? waiting.findIndex((other) => other.ts === ts && !other.on) : -1;
    const [event] = waiting.splice(Math.max(0, stop), 1);
    if (event.on) open ??= event;
    else {
      if (open && event.ts - open.ts >= 2) found.push([open.ts, event.ts, [open, event]]);
      open = null;
    }
  }
  return found;
}

const KINDS = {
  session: fc
    .record({ touching: fc.constantFrom("merge", "split"), cut: fc.constantFrom(20, 1000) })
    .map((options) => ({
      window: { type: "session", gap: "4s", gapField: "gap", touching: options.touching, cutEvery: `${options.cut}s` },
      scan: (sorted) => sessions(sorted, options),
    })),
  tumbling: fc.integer({ min: 1, max: 15 }).map((size) => ({
    window: { type: "tumbling", size: `${size}s` },
    scan: (sorted) => sliding(sorted, { size, every: size }),
  })),
  sliding: fc
    .record({ size: fc.integer({ min: 5, max: 15 }), every: fc.integer({ min: 2, max: 5 }) })
    .map((options) => ({
      window: { type: "sliding", size: `${options.size}s`, every: `${options.every}s` },
      scan: (sorted) => sliding(sorted, options),
    })),
  pair: fc.constant({
    window: { type: "pair", start: { on: true }, stop: { on: false }, minDuration: "2s", maxDuration: "12s" },
    scan: pairs,
  }),
};

const eventLists = fc
  .array(
    fc.record({
      user: fc.constantFrom("a", "b"),
      ts: fc.nat(99),
      gap: fc.constantFrom(undefined, 1, 9),
      on: fc.boolean(),
    }),
    { maxLength: 50, size: "max" },
  )
  .map((events) => events.map((event, id) => ({ ...event, id })));

const TINY = { ids: 40, values: 40, coldWindows: 60, page: 250 };

it.each(Object.keys(KINDS))(
  "%s windows equal a sort and scan under shuffling, duplication and any batching",
  async (kind) => {
    await holds(
      fc.asyncProperty(KINDS[kind], eventLists, fc.nat(), async ({ window, scan }, events, seed) => {
        const byTime = (list) => list.toSorted((a, b) => a.ts - b.ts);
        const expected = [...groupBy(byTime(events), ({ user }) => user)]
          .flatMap(([user, own]) =>
            scan(own).map(([start, end, held]) => `${user} ${start} ${end} ${held.map(({ ts }) => ts)}`),
          )
          .sort();
        const describe = (results) =>
          results
            .map(({ key, start, end, values }) => `${key} ${seconds(start)} ${seconds(end)} ${values.times}`)
            .sort();

        const random = randomOf(seed);
        const delivered = random.shuffled([...events, ...events.filter(() => random.chance(0.3))]);
        const config = manual({ window, id: "id", aggregates: { times: { list: "ts" } } });
        expect(describe((await run(config, delivered)).results)).toEqual(expected);

        const streamed = [];
        const following = { ...config, watermark: { type: "event", delay: "0s" } };
        for await (const { result } of stream(following, byTime(delivered))) if (result) streamed.push(result);
        expect(describe(streamed)).toEqual(expected);

        const rig = new Rig(config, { settings: random.chance(0.5) ? { sizes: TINY } : {} });
        while (delivered.length > 0) await rig.ingest(delivered.splice(0, random.int(1, 12)));
        expect(describe([...(await rig.closeAt(random.int(0, 99_000))), ...(await rig.closeAt())])).toEqual(expected);
      }),
    );
  },
);
