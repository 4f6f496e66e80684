import { range } from "es-toolkit";
import { maxOf } from "../../shared/core/base/collections.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { createPlan, type Pipeline, type Plan } from "../../shared/core/config/plan.js";
import { LONGEST_BATCHING_FOR_WAKES, SCHEDULE } from "../../shared/service/settings/durations.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings/settings.js";
import { flowOf, type Profile } from "./demand.js";
import { MeteredStack } from "./metered.js";
import { ASSUMED_SECONDS, workSeconds } from "./running-time.js";
import { batchesOf, DEFAULT_TUNING } from "./tuning.js";

// The wait is the longest time from a window's end to its result. A sample may hold too few windows to show it, so a
// probe is played instead: windows that end at every second of the minute, with as long a chain as the config has.

const START = Date.UTC(2026, 0);
/** It has no factor in common with a minute. */
const STEP = 7 * SECOND;
/** Long enough that the queue has gone quiet by the time a lone session ends. */
const GAP = 3 * MINUTE;
const DENSE_SESSIONS = range(60).map((index) => START + index * STEP);
/** Where sweeps are woken between schedules, each of these needs a call of its own. */
const LONE_SESSIONS = range(15).map((index) => START + 15 * MINUTE + index * (5 * MINUTE + STEP));

function linksAbove(plan: Plan, { from }: Pipeline): number {
  const upstream = plan.pipelines.find(({ name }) => name === from);
  return upstream ? 1 + linksAbove(plan, upstream) : 0;
}

const delayOf = ({ watermark }: Plan) => ("delay" in watermark ? watermark.delay : 0);

function probePlan(plan: Plan): Plan {
  const window = { type: "tumbling", size: `${STEP}ms` };
  const links = maxOf(plan.pipelines, (pipeline) => linksAbove(plan, pipeline));
  const chain = range(links).map((link) => [`probe${link + 1}`, { from: `probe${link}`, key: "key", window }]);
  const sessions = { key: "time", time: "time", window: { type: "session", gap: `${GAP}ms` } };
  // A longer delay would be long to play, and only adds itself to the wait.
  const watermark = { type: "clock", delay: `${Math.min(delayOf(plan), MINUTE)}ms` };
  return createPlan({ watermark, pipelines: { probe0: sessions, ...Object.fromEntries(chain) } });
}

/** What the protocol alone takes, with functions that need no time to compute. */
interface Pace {
  wait: number;
  sweepEvery: number;
}

async function probe(plan: Plan, batchingWindow: number): Promise<Pace> {
  let wait = 0;
  const stack = new MeteredStack(plan, START - MINUTE, {
    eventsPerMessage: 1,
    // At worst, each message is the first of its batch, and waits out the whole window.
    tuning: { ...DEFAULT_TUNING, batchingWindow: 0 },
    behind: batchingWindow,
    settings: { batchingWindow },
    onResult({ end }, sentAt) {
      wait = Math.max(wait, sentAt - Date.parse(end));
    },
  });
  const wakes = batchingWindow <= LONGEST_BATCHING_FOR_WAKES;
  await stack.play([...DENSE_SESSIONS, ...(wakes ? LONE_SESSIONS : [])].map((at) => ({ at, event: { time: at } })));
  await stack.close();
  return { wait, sweepEvery: wakes ? DEFAULT_SETTINGS.wakeEvery : SCHEDULE };
}

/** How hard the ingestors work: the seconds that a batch takes, and the share of their time that they are busy. */
export function ingestLoad(profile: Profile, rate: number) {
  const { perEvent, sweepReadsPerEvent, eventsPerMessage, tuning } = profile;
  const batches = batchesOf(flowOf(profile, rate), tuning);
  const events = batches.messages * eventsPerMessage;
  const readUnits = events * Math.max(0, perEvent.readUnits - sweepReadsPerEvent);
  const batchSeconds = ASSUMED_SECONDS.invocation + workSeconds({ events, readUnits }, tuning.memorySize);
  return { batchSeconds, busy: (batches.perSecond * batchSeconds) / tuning.ingestors };
}

/** How long one sweep's keys take. It works on the first itself, and hands the rest to the workers. */
function sweepTime({ sweepReadsPerEvent, tuning }: Profile, rate: number, sweepEvery: number): number {
  const keys = (sweepReadsPerEvent * rate * sweepEvery) / SECOND;
  const own = Math.min(keys, DEFAULT_SETTINGS.fanOutAfter);
  const readUnits = Math.max(own, (keys - own) / tuning.sweepWorkers);
  return workSeconds({ events: 0, readUnits }, tuning.memorySize) * SECOND;
}

/** The longest wait in milliseconds, or Infinity if the functions cannot keep up with the rate. */
export type WaitOf = (profile: Profile, rate: number) => Promise<number>;

export function waitsOf(plan: Plan): WaitOf {
  const probed = probePlan(plan);
  const moreDelay = delayOf(plan) - delayOf(probed);
  const paces = new Map<number, Pace>();
  return async (profile, rate) => {
    const { batchingWindow } = profile.tuning;
    const pace = paces.get(batchingWindow) ?? (await probe(probed, batchingWindow));
    paces.set(batchingWindow, pace);
    const sweeping = sweepTime(profile, rate, pace.sweepEvery);
    return ingestLoad(profile, rate).busy < 1 && sweeping < pace.sweepEvery
      ? pace.wait + moreDelay + sweeping
      : Infinity;
  };
}
