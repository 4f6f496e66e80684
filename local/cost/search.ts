import { maxBy, meanBy, minBy, range } from "es-toolkit";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { LONGEST_BATCHING_FOR_WAKES } from "../../shared/service/settings/durations.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings/settings.js";
import { flowOf, type Profile } from "./demand.js";
import { allTold, DEFAULT_TARGET_USE, monthlyBill, type Terms } from "./estimate.js";
import type { Prices } from "./prices.js";
import { FULL_CORE_MEMORY } from "./running-time.js";
import type { Sample } from "./sample.js";
import { batchesOf, DEFAULT_TUNING, type Tuning } from "./tuning.js";
import { ingestLoad, type WaitOf } from "./wait.js";

// Playing every combination of props would take minutes, and there is no need. Whatever the events, larger batches
// share more writes and invocations, and less memory costs less. So the search finds the largest batches that keep the
// wait, with the least memory that can work them, and plays only those.

/** Less than the first leaves too little room for a full batch. */
const MEMORY_SIZES = [512, 1024, FULL_CORE_MEMORY];
const CONCURRENCIES = [2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000];
const BATCH_SIZES = [1000, 2000, 5000, 10_000];
/** Left out are those in which one batch can hold two markers that each should wake a sweep. Their wait is erratic. */
const WINDOWS = range(SECOND, 5 * MINUTE + 1, SECOND).filter(
  (window) => window < DEFAULT_SETTINGS.wakeEvery || window > LONGEST_BATCHING_FOR_WAKES,
);
/** The default comes first, so that it wins a tie. */
const TARGET_USES = [DEFAULT_TARGET_USE, 80, 90];

/** Running times are only modelled, so both limits leave plenty of room. */
const MOST_BUSY = 0.25;
const LONGEST_BATCH_SECONDS = 5;
/** Batches that are nearly the largest share about as much. */
const NEARLY = 0.9;

export interface Goal {
  /** The longest wait allowed, in milliseconds. */
  within: number;
  waitOf: WaitOf;
  prices: Prices;
}

export interface Choice {
  profile: Profile;
  terms: Terms;
  wait: number;
}

/** The profile with the longest batching window that meets the goal, if any does. */
async function withLongestWindow(profile: Profile, rate: number, goal: Goal): Promise<Profile | undefined> {
  let best: Profile | undefined;
  for (let [low, high] = [0, WINDOWS.length - 1]; low <= high; ) {
    const middle = (low + high) >> 1;
    const tried = { ...profile, tuning: { ...profile.tuning, batchingWindow: WINDOWS[middle]! } };
    const isQuick = ingestLoad(tried, rate).batchSeconds <= LONGEST_BATCH_SECONDS;
    if (isQuick && (await goal.waitOf(tried, rate)) <= goal.within) [best, low] = [tried, middle + 1];
    else high = middle - 1;
  }
  return best && ingestLoad(best, rate).busy <= MOST_BUSY ? best : undefined;
}

async function largestBatches(profile: Profile, rate: number, goal: Goal): Promise<Tuning | undefined> {
  const options: { tuning: Tuning; size: number }[] = [];
  for (const memorySize of MEMORY_SIZES) {
    for (const ingestors of CONCURRENCIES) {
      for (const batchSize of BATCH_SIZES) {
        const wanted = { ...DEFAULT_TUNING, memorySize, ingestors, sweepWorkers: ingestors, batchSize };
        const tuning = (await withLongestWindow({ ...profile, tuning: wanted }, rate, goal))?.tuning;
        if (tuning) options.push({ tuning, size: batchesOf(flowOf(profile, rate), tuning).gatheringTime / ingestors });
      }
    }
  }
  const largest = maxBy(options, ({ size }) => size)?.size ?? 0;
  return options.find(({ size }) => size >= NEARLY * largest)?.tuning;
}

/** CloudWatch is included. The account's free tier may or may not be spent already, so both bills count alike. */
function expectedCents({ profile, terms }: Choice, rate: number): number {
  const dollars = meanBy([false, true], (freeTier) => allTold(monthlyBill(profile, rate, { ...terms, freeTier })));
  return Math.round(100 * dollars);
}

/** The cheapest props that give results in time. `defaults` is the profile of no props. */
export async function cheapestOf(sample: Sample, defaults: Profile, goal: Goal): Promise<Choice | undefined> {
  const { rate } = sample;
  const { prices } = goal;
  const profiles = [defaults];
  const tuning = await largestBatches(defaults, rate, goal);
  if (tuning) {
    const played = await sample.profile(tuning);
    // The props were chosen by what the defaults read. Should they read more, a shorter window makes up for it.
    const fitted = await withLongestWindow(played, rate, goal);
    const isShorter = fitted && fitted.tuning.batchingWindow < tuning.batchingWindow;
    profiles.push(isShorter ? await sample.profile(fitted.tuning) : played);
  }

  const modes = [{ prices }, ...TARGET_USES.map((targetUse) => ({ prices, provisioned: true, targetUse }))];
  const choices: Choice[] = [];
  for (const profile of profiles) {
    const wait = await goal.waitOf(profile, rate);
    if (wait <= goal.within) choices.push(...modes.map((terms) => ({ profile, terms, wait })));
  }
  return minBy(choices, (choice) => expectedCents(choice, rate));
}
