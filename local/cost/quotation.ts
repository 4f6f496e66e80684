import { pick } from "es-toolkit";
import { SECOND } from "../../shared/core/base/duration.js";
import { sealOffsetOf } from "../../shared/core/machine/watermark.js";
import { collectorMonthly } from "./collector.js";
import { monthlyDemand, type Profile } from "./demand.js";
import {
  billPerMillion,
  breakEvenRate,
  capacityFor,
  DEFAULT_TARGET_USE,
  flinkMonthly,
  monthlyBill,
  sourceStreamMonthly,
  type Terms,
} from "./estimate.js";
import { landingMonthly } from "./landing.js";
import type { Population } from "./population.js";
import type { Prices } from "./prices.js";
import type { Sample } from "./sample.js";
import { savingsOf } from "./savings.js";
import { type Choice, cheapestOf } from "./search.js";
import { DEFAULT_TUNING } from "./tuning.js";
import { waitsOf } from "./wait.js";

/** Enough for a rate that is given to two digits. */
const BREAK_EVEN_EVENTS = 1000;

/** An event's cost depends on the rate, so a sample that was played far from the break-even rate is played again. */
async function profileNearBreakEven(sample: Sample, profile: Profile, prices: Prices): Promise<Profile> {
  const rate = breakEvenRate(profile, { prices, provisioned: true });
  if (rate < 1 || (rate < 3 * sample.rate && sample.rate < 3 * rate)) return profile;
  return sample
    .with({ rate, maxEvents: Math.min(sample.traffic.maxEvents, BREAK_EVEN_EVENTS) })
    .profile(profile.tuning);
}

/** The construct's props, less those that keep their defaults. `batchingWindow` is in seconds. */
function propsOf({ profile, terms }: Choice, rate: number) {
  const { batchingWindow, batchSize, ingestors, memorySize } = profile.tuning;
  const { provisioned, targetUse = DEFAULT_TARGET_USE } = terms;
  const capacity = {
    ...capacityFor(monthlyDemand(profile, rate), targetUse),
    ...(targetUse !== DEFAULT_TARGET_USE && { targetUtilizationPercent: targetUse }),
  };
  return {
    ...(batchingWindow !== DEFAULT_TUNING.batchingWindow && { batchingWindow: batchingWindow / SECOND }),
    ...(batchSize !== DEFAULT_TUNING.batchSize && { batchSize }),
    ...(profile.tuning !== DEFAULT_TUNING && { maxConcurrency: ingestors }),
    ...(memorySize !== DEFAULT_TUNING.memorySize && { memorySize }),
    ...(provisioned && { capacity }),
  };
}

/** Null where the functions cannot keep up. */
const secondsOf = (wait: number) => (wait < Infinity ? Math.ceil(wait / SECOND) : null);

/** What the wait leaves out for this config, each a whole sentence. */
function waitLimitsOf({ plan: { pipelines }, hasClockWatermark }: Population): string[] {
  const isFed = (name: string) => pipelines.some(({ from }) => from === name);
  return [
    !hasClockWatermark && "The wait is that of a clock watermark. With this config's, results may come later.",
    pipelines.some((pipeline) => isFed(pipeline.name) && sealOffsetOf(pipeline) > 0) &&
      "A chained pipeline also waits for its upstream's allowedLateness, and for the gap of a session with rules.",
    pipelines.some(({ type }) => ["tumbling", "sliding", "calendar"].includes(type)) &&
      "Fixed windows end for all keys at once. The wait leaves out the time to work through that burst.",
  ].filter((limit): limit is string => Boolean(limit));
}

/** All that `lull cost` says. The bills at the top are those of the construct's defaults, which are on demand. */
export async function quotationOf(sample: Sample, within: number, prices: Prices) {
  const { rate, plan } = sample;
  const waitOf = waitsOf(plan);
  const billsOf = (profile: Profile, nearBreakEven: Profile, terms: Terms) => ({
    idle: monthlyBill(profile, 0, terms),
    perMillion: billPerMillion(profile, rate, terms),
    monthly: monthlyBill(profile, rate, terms),
    monthlyAfterFreeTier: monthlyBill(profile, rate, { ...terms, freeTier: true }),
    breakEvenRate: breakEvenRate(nearBreakEven, terms),
  });
  const unitsOf = ({ perEvent }: Profile) => ({
    unitsPerEvent: pick(perEvent, ["writeUnits", "readUnits", "sqsRequests"]),
    unitsByPurpose: perEvent.byPurpose,
  });
  async function quote(choice: Choice) {
    const { profile, terms, wait } = choice;
    const props = propsOf(choice, rate);
    return {
      props,
      waitSeconds: secondsOf(wait),
      capacity: props.capacity ?? null,
      ...unitsOf(profile),
      ...billsOf(profile, await profileNearBreakEven(sample, profile, prices), terms),
    };
  }

  const defaults = await sample.profile(DEFAULT_TUNING);
  const nearBreakEven = await profileNearBreakEven(sample, defaults, prices);
  const waitSeconds = secondsOf(await waitOf(defaults, rate));
  const cheapest = await cheapestOf(sample, defaults, { within, waitOf, prices });
  return {
    events: sample.size,
    rate,
    doubts: sample.doubts,
    ...unitsOf(defaults),
    ...billsOf(defaults, nearBreakEven, { prices }),
    waitSeconds,
    waitLimits: waitLimitsOf(sample.population),
    provisioned: {
      capacity: capacityFor(monthlyDemand(defaults, rate)),
      waitSeconds,
      ...billsOf(defaults, nearBreakEven, { prices, provisioned: true }),
    },
    withinSeconds: within / SECOND,
    cheapest: cheapest ? await quote(cheapest) : null,
    landingMonthly: landingMonthly(defaults.landedPerEvent, rate, plan.pipelines.length, prices),
    collectorMonthly: collectorMonthly(defaults, rate, prices),
    flinkMonthly: flinkMonthly(prices),
    sourceStreamMonthly: sourceStreamMonthly(defaults, rate, prices),
    savings: savingsOf(defaults, rate, prices, cheapest),
  };
}

export type Quotation = Awaited<ReturnType<typeof quotationOf>>;
