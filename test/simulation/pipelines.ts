import { SECOND } from "../../shared/core/base/duration.js";

export const START = Date.UTC(2026, 0, 1);

const own = { init: () => 0, add: (sum, { n }) => sum + n, merge: (a, b) => a + b, result: (sum) => sum };
const aggregates = { events: { list: "n" }, total: { sum: "amount" }, kinds: { countDistinct: "kind" }, own };
const base = { key: "user", time: "ts", aggregates };
/** Whether a straggler is late depends on a race, so only pipelines that are judged event by event take them. */
const exact = { ...base, where: { straggler: false } };

const session = (random) => ({
  type: "session",
  gap: random.pick(["5s", "10s", "30s"]),
  touching: random.pick(["merge", "split"]),
  gapField: random.pick([undefined, "gap"]),
  cutEvery: random.pick([undefined, undefined, "1m"]),
});
export const rulesOf = (random) =>
  Object.assign(
    {},
    ...random
      .shuffled([
        { maxDuration: "25s" },
        { maxEvents: 4 },
        { startOn: { role: "in" } },
        { endOn: { role: "out" } },
        { splitOn: "campaign", splitFromBlank: random.chance(0.5) },
      ])
      .slice(0, random.int(1, 3)),
  );
const trigger = (random) => random.pick([{ count: 1 }, { count: 2 }, { after: "5s" }]);

const remembering = (random) => ({
  aggregates: { ...aggregates, campaign: { last: "campaign" }, entry: { first: "campaign", keepBlank: true } },
  history: { for: random.pick(["20s", "1h"]), values: ["total", "campaign", "entry"] },
});

/** Results must equal those of a run without faults. */
const EXACT = {
  sessions: (random) => ({ ...exact, id: random.pick([undefined, "n"]), window: session(random) }),
  tumbling: () => ({ ...exact, window: { type: "tumbling", size: "20s", offset: "3s" } }),
  sliding: () => ({ ...exact, id: "n", window: { type: "sliding", size: "45s", every: "20s" } }),
  intervals: () => ({
    ...exact,
    window: {
      type: "intervals",
      intervals: [0, 50, 90, 200].map((at) => ({
        id: at,
        start: START + at * SECOND,
        end: START + (at + 50) * SECOND,
      })),
    },
  }),
  pairs: () => ({
    ...exact,
    window: { type: "pair", start: { kind: "a" }, stop: { kind: "b" }, minDuration: "3s", maxDuration: "40s" },
  }),
  ruled: (random) => ({
    ...exact,
    window: { ...session(random), ...rulesOf(random), passive: random.pick([undefined, { role: "beat" }]) },
  }),
  visitors: (random) => ({
    ...exact,
    ...remembering(random),
    id: "n",
    duplicatesBy: random.pick(["id", "id-and-time"]),
    // In steps of ten seconds, so that many events share a time.
    time: ({ ts }) => ts + 9 * SECOND - ((ts - START) % (10 * SECOND)),
    orderBy: "n",
    window: { ...session(random), ...(random.chance(0.5) && rulesOf(random)) },
  }),
  elements: (random) => ({ ...exact, each: "parts", id: "n", window: session(random) }),
  computed: (random) => ({ ...exact, key: ({ user }) => user, id: "n", window: session(random) }),
};

/** Each event must be in one surviving result, or be rejected as late. */
const CONSERVING = {
  triggered: (random) => ({
    ...base,
    id: "n",
    window: session(random),
    mode: random.pick(["accumulating", "accumulating", "discarding"]),
    allowedLateness: random.pick(["0s", "30s"]),
    early: trigger(random),
    late: trigger(random),
  }),
  lenient: (random) => ({
    ...base,
    id: "n",
    window: { type: "tumbling", size: "30s" },
    allowedLateness: random.pick(["0s", "40s"]),
    late: trigger(random),
  }),
  plain: (random) => ({ ...base, id: "n", window: session(random) }),
  walked: (random) => ({
    ...base,
    id: "n",
    window: { ...session(random), ...rulesOf(random) },
    allowedLateness: random.pick(["0s", "30s"]),
  }),
  corrected: (random) => ({
    ...base,
    ...(random.chance(0.5) && remembering(random)),
    id: "n",
    window: { ...session(random), ...rulesOf(random) },
    allowedLateness: random.pick(["30s", "10m"]),
    early: random.pick([undefined, { onOpen: true }, trigger(random)]),
    late: trigger(random),
  }),
  untimed: () => ({ ...base, time: undefined, id: "n", window: { type: "tumbling", size: "30s" } }),
};

/** What the release of format 1 lacks, or gets wrong. */
const SINCE_FORMAT_2 = ["ruled", "walked", "elements", "untimed", "visitors", "corrected"];

const KINDS_FOR = {
  rules: ["plain", "walked", "corrected"],
  // A chain's two upstreams must make the same windows, which races over stragglers would spoil.
  repoint: ["tumbling", "sessions", "ruled"],
  crowd: ["sessions"],
};

export const isExact = (name) => name in EXACT;

/** Those that the window bounds, whichever rules a deploy gives it. */
function timingsOf({ type, cutEvery, gapField }) {
  if (type !== "session" || cutEvery) return ["first", "last"];
  return gapField ? [] : ["last"];
}

export function pipelinesOf(random, { isLive, story }) {
  const all = Object.entries(isLive || story === "rename" ? CONSERVING : { ...EXACT, ...CONSERVING });
  const usable = all.filter(
    ([name]) => (KINDS_FOR[story]?.includes(name) ?? true) && (story !== "upgrade" || !SINCE_FORMAT_2.includes(name)),
  );
  const kinds = random.shuffled(usable).slice(0, random.int(1, 2));
  const pipelines = Object.fromEntries(kinds.map(([name, make]) => [name, make(random)]));
  const from = kinds[0][0];
  if (pipelines[from].mode !== "discarding" && random.chance(story === "rename" || story === "repoint" ? 1 : 0.5)) {
    pipelines.chained = {
      from,
      ...(story !== "upgrade" && { timedAt: random.pick([undefined, ...timingsOf(pipelines[from].window)]) }),
      key: random.pick([undefined, "key"]),
      window: random.pick([
        { type: "tumbling", size: "1m" },
        { type: "session", gap: "20s" },
      ]),
      aggregates: { events: { sum: "count" } },
    };
  }
  return pipelines;
}
