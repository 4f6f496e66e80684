import { mapValues, pick } from "es-toolkit";
import { HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings/settings.js";
import { pipelinesOf, rulesOf, START } from "./pipelines.js";

const SPAN = 240;
const DELAY = 20;

/** What befalls the stack while the events come in, besides the faults of single calls. */
export const STORIES = ["calm", "lateness", "rename", "rules", "rewrite", "upgrade", "outage", "poison", "pause"];

const eachRoot = (pipelines, change) =>
  mapValues(pipelines, (pipeline) => (pipeline.from ? pipeline : { ...pipeline, ...change(pipeline) }));
const withLateness = (pipelines, random) =>
  eachRoot(pipelines, () => ({ allowedLateness: random.pick(["0s", "0s", "40s", "1h"]) }));

/** The pipelines before and after a deploy. */
const DEPLOYS = {
  lateness: (pipelines, random) => [withLateness(pipelines, random), withLateness(pipelines, random)],
  rename(pipelines) {
    const { [pipelines.chained?.from ?? Object.keys(pipelines)[0]]: renamed, chained, ...others } = pipelines;
    return [pipelines, { ...others, renamed, ...(chained && { chained: { ...chained, from: "renamed" } }) }];
  },
  rules: (pipelines, random) => [
    pipelines,
    eachRoot(pipelines, ({ window }) => ({
      window: {
        ...pick(window, ["type", "gap", "touching", "gapField", "cutEvery"]),
        ...(random.chance(0.5) && rulesOf(random)),
      },
      ...(random.chance(0.4) && { early: undefined, late: random.pick([undefined, { count: 1 }]) }),
    })),
  ],
  rewrite: (pipelines) => [
    pipelines,
    eachRoot(pipelines, ({ key, aggregates }) => ({
      key: typeof key === "function" ? (event) => event.user : key,
      aggregates: { ...aggregates, own: { ...aggregates.own, add: (total, event) => event.n + total } },
    })),
  ],
};
DEPLOYS.upgrade = DEPLOYS.rewrite;

/** Whole seconds, so that windows often touch; all different, so that lists have one right order. */
function eventsOf(random, pause) {
  const seconds = random.shuffled(Array.from({ length: SPAN }, (_, second) => second)).slice(0, random.int(10, 30));
  const users = ["ann", "bob", "cy"].slice(0, random.int(1, 3));
  return seconds
    .sort((a, b) => a - b)
    .map((second, n) => ({
      n,
      user: random.pick(users),
      ts: START + second * SECOND + (second > SPAN / 2 ? pause : 0),
      kind: random.pick(["a", "b"]),
      role: random.pick(["in", "out", "beat", "beat", "", "", "", ""]),
      campaign: random.pick(["x", "x", "y", "", ""]),
      parts: [{ amount: 1 }, { amount: 2 }].slice(0, random.int(1, 2)),
      amount: random.int(1, 99) / 10,
      gap: random.pick([undefined, 2, 25]),
      straggler: random.chance(0.12),
    }));
}

/** In the order of sending. A producer may send an event twice, and a broken line now and then. */
function messagesOf(random, events, isLive, pause) {
  const resent = events.flatMap((event) => (random.chance(0.1) ? [event, event] : [event]));
  const queue = random.shuffled(resent, isLive ? 1 : random.pick([1, 8, 30]));
  const messages = [];
  for (let clock = START; queue.length > 0; ) {
    const [first] = queue;
    // Under a live watermark, only a straggler is sent later than the delay allows.
    const fits = ({ ts, straggler }) => !isLive || (!straggler && Math.abs(ts - first.ts) < (DELAY / 2) * SECOND);
    const own = queue.splice(0, 1);
    while (!first.straggler && queue[0] && fits(queue[0]) && random.chance(0.5)) own.push(queue.shift());
    clock += random.int(0, 15) * SECOND;
    const ready = isLive ? first.ts + (DELAY / 2) * SECOND : clock + (first.ts > START + SPAN * SECOND ? pause : 0);
    const isBroken = random.chance(0.05);
    const body = [...own.map((event) => JSON.stringify(event)), ...(isBroken ? [`{${messages.length}`] : [])].join(
      "\n",
    );
    messages.push({
      events: own,
      isBroken,
      at: ready + (first.straggler ? random.int(1, 4) * MINUTE + random.pick([0, pause]) : 0),
      body,
    });
  }
  // Trailing spaces make each body its own, so that a copy of a message can be traced to it.
  return messages
    .map((message, at) => ({ ...message, body: message.body + " ".repeat(at) }))
    .sort((a, b) => a.at - b.at);
}

/** Tiny sizes push state into pages, and a tiny fan-out limit brings in the work queue. */
const settingsOf = (random) => ({
  ...DEFAULT_SETTINGS,
  shards: random.pick([1, 1, 2, 5]),
  visibilityTimeout: MINUTE,
  wakeEvery: random.pick([0, 15 * SECOND, 30 * SECOND]),
  fanOutAfter: random.pick([1, 2000]),
  sizes: random.pick([
    DEFAULT_SETTINGS.sizes,
    DEFAULT_SETTINGS.sizes,
    { ids: 60, values: 80, coldWindows: 100, page: 400 },
  ]),
});

/** A config, its input, its settings and its story. A live scenario leaves the watermark to Lull's own heuristic. */
export function scenarioOf(random) {
  const isLive = random.chance(0.3);
  const story = random.chance(0.03) ? "pause" : random.pick(STORIES.filter((one) => one !== "pause"));
  const watermark = isLive ? { type: random.pick(["clock", "event"]), delay: `${DELAY}s` } : { type: "manual" };
  const drawn = pipelinesOf(random, { isLive, story });
  const configs = (DEPLOYS[story]?.(drawn, random) ?? [drawn]).map((pipelines) => ({ watermark, pipelines }));
  const pause = story === "pause" ? random.int(1, 2) * HOUR : 0;
  const messages = messagesOf(random, eventsOf(random, pause), isLive, pause);
  const from = START + random.int(30, 300) * SECOND;
  const until =
    from +
    (story === "outage" ? (random.chance(0.03) ? 120 : random.pick([3, 5, 10])) : story === "poison" ? 6 : 1) * MINUTE;
  // Only Lull's own producer makes a redriven message a duplicate.
  const hasDeadLetters = story === "outage" || story === "poison" || (story !== "upgrade" && random.chance(0.3));
  return { isLive, story, from, until, hasDeadLetters, configs, messages, settings: settingsOf(random) };
}
