import { chunk, mapValues, pick, range } from "es-toolkit";
import { HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings/settings.js";
import { pipelinesOf, rulesOf, START } from "./pipelines.js";

const SPAN = 240;
const DELAY = 20;

/** What befalls the stack while the events come in, besides the faults of single calls. */
const COMMON_STORIES = [
  ...["calm", "faultless", "lateness", "rename", "repoint", "rules", "rewrite", "upgrade"],
  ...["outage", "poison", "refusal", "slowTable", "slowFunctions"],
];
/** These take long to play. */
const RARE_STORIES = { pause: 0.03, crowd: 0.003 };
export const STORIES = [...COMMON_STORIES, ...Object.keys(RARE_STORIES)];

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
  repoint(pipelines) {
    const { chained } = pipelines;
    if (!chained) return [pipelines];
    const both = { ...pipelines, twin: pipelines[chained.from] };
    return [both, { ...both, chained: { ...chained, from: "twin" } }];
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

/** A hundred events to a message, and one or two events of each of some thousands of keys. */
function crowdOf(random) {
  const [model] = eventsOf(random, 0);
  const events = range(random.int(2000, 4000)).map((n) => ({
    ...{ ...model, n, straggler: false },
    ...{ user: `u${random.int(1, 3000)}`, ts: START + n * 50 },
  }));
  return chunk(events, 100).map((own) => ({ events: own, at: own.at(-1).ts, body: JSON.stringify(own) }));
}

/** Tiny sizes push state into pages, and a tiny fan-out limit brings in the work queue. */
const settingsOf = (random) => ({
  ...DEFAULT_SETTINGS,
  // It goes by the real clock.
  userFunctionLimit: 0,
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

function troubleMinutes(random, story) {
  if (story === "outage" || story === "refusal") return random.chance(0.03) ? 120 : random.pick([3, 5, 10]);
  return ["poison", "slowTable", "slowFunctions"].includes(story) ? 6 : 1;
}

/** A config, its input, its settings and its story. A live scenario leaves the watermark to Lull's own heuristic. */
export function scenarioOf(random, chosenStory) {
  const rare = Object.keys(RARE_STORIES).find((name) => random.chance(RARE_STORIES[name]));
  const story = chosenStory ?? rare ?? random.pick(COMMON_STORIES);
  const isCrowd = story === "crowd";
  const isLive = !isCrowd && story !== "repoint" && random.chance(0.3);
  const watermark = isLive ? { type: random.pick(["clock", "event"]), delay: `${DELAY}s` } : { type: "manual" };
  const drawn = pipelinesOf(random, { isLive, story });
  const configs = (DEPLOYS[story]?.(drawn, random) ?? [drawn]).map((pipelines) => ({ watermark, pipelines }));
  const pause = story === "pause" ? random.int(1, 2) * HOUR : 0;
  const messages = isCrowd ? crowdOf(random) : messagesOf(random, eventsOf(random, pause), isLive, pause);
  const from = START + random.int(30, 300) * SECOND;
  const until = from + troubleMinutes(random, story) * MINUTE;
  const isFaultless = story === "faultless";
  return {
    ...{ isLive, story, from, until, configs, messages, isFaultless },
    // Only Lull's own producer makes a redriven message a duplicate.
    hasDeadLetters: story === "outage" || story === "poison" || (story !== "upgrade" && random.chance(0.3)),
    hasSkew: !isFaultless && random.chance(0.3),
    // An invocation of a crowd makes a hundred times the calls, and would never get through them.
    severity: isFaultless ? 0 : isCrowd ? 0.02 : 1,
    release: random.pick(["0.1.0", "0.2.0"]),
    refusing: random.pick(["results", "rejects", "work", "input"]),
    slowness: random.pick([100, 500, 2000]),
    batchSize: isCrowd ? 1000 : 4,
    settings: isCrowd ? { ...DEFAULT_SETTINGS, userFunctionLimit: 0 } : settingsOf(random),
  };
}
