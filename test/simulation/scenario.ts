import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings.js";

export const START = Date.UTC(2026, 0, 1);
const SPAN = 240;

const aggregates = { events: { list: "n" }, total: { sum: "amount" }, kinds: { countDistinct: "kind" } };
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
const trigger = (random) => random.pick([{ count: 1 }, { count: 2 }, { after: "5s" }]);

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
};

export const isExact = (name) => name in EXACT;

function pipelinesOf(random, isLive) {
  const kinds = random.shuffled(Object.entries(isLive ? CONSERVING : { ...EXACT, ...CONSERVING })).slice(0, 2);
  const pipelines = Object.fromEntries(kinds.map(([name, make]) => [name, make(random)]));
  const from = kinds[0][0];
  if (pipelines[from].mode !== "discarding" && random.chance(0.5)) {
    pipelines.chained = {
      from,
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

/** Whole seconds, so that windows often touch; all different, so that lists have one right order. */
function eventsOf(random) {
  const seconds = random.shuffled(Array.from({ length: SPAN }, (_, second) => second)).slice(0, random.int(15, 45));
  const users = ["ann", "bob", "cy"].slice(0, random.int(1, 3));
  return seconds
    .sort((a, b) => a - b)
    .map((second, n) => ({
      n,
      user: random.pick(users),
      ts: START + second * SECOND,
      kind: random.pick(["a", "b"]),
      amount: random.int(1, 99) / 10,
      gap: random.pick([undefined, 2, 25]),
      straggler: random.chance(0.12),
    }));
}

/** In the order of sending. A producer may send an event twice, and a broken line now and then. */
function messagesOf(random, events) {
  const resent = events.flatMap((event) => (random.chance(0.1) ? [event, event] : [event]));
  const queue = random.shuffled(resent, random.pick([1, 8, 30]));
  const messages = [];
  while (queue.length > 0) {
    const [first] = queue;
    const own = first.straggler ? queue.splice(0, 1) : queue.splice(0, random.int(1, 3));
    const lines = own.map((event) => JSON.stringify(event));
    const wait = first.straggler ? random.int(1, 6) * MINUTE : 0;
    const isBroken = random.chance(0.05);
    messages.push({ events: own, isBroken, wait, body: [...lines, ...(isBroken ? ["{"] : [])].join("\n") });
  }
  return messages;
}

/** Tiny sizes push state into pages, and a tiny fan-out limit brings in the work queue. */
const settingsOf = (random) => ({
  ...DEFAULT_SETTINGS,
  shards: random.int(1, 2),
  visibilityTimeout: MINUTE,
  fanOutAfter: random.pick([1, 500]),
  sizes: random.pick([DEFAULT_SETTINGS.sizes, { ids: 60, values: 80, coldWindows: 100, page: 400 }]),
});

/** A config, its input and its settings. A live scenario leaves the watermark to Lull's own heuristic. */
export function scenarioOf(random) {
  const isLive = random.chance(0.25);
  const watermark = isLive ? { type: random.pick(["clock", "event"]), delay: "20s" } : { type: "manual" };
  const config = { watermark, pipelines: pipelinesOf(random, isLive) };
  return { isLive, config, messages: messagesOf(random, eventsOf(random)), settings: settingsOf(random) };
}
