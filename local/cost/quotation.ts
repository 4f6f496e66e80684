import { pick } from "es-toolkit";
import { monthlyDemand, type Profile } from "./demand.js";
import {
  billPerMillion,
  breakEvenRate,
  capacityFor,
  flinkMonthly,
  monthlyBill,
  sourceStreamMonthly,
  type Terms,
} from "./estimate.js";
import { landingMonthly } from "./landing.js";
import type { Prices } from "./prices.js";
import type { Sample } from "./sample.js";
import { savingsOf } from "./savings.js";

/** An event's cost depends on the rate, so a sample that was played far from the break-even rate is played again. */
async function profileNearBreakEven(sample: Sample, profile: Profile, prices: Prices): Promise<Profile> {
  const guess = breakEvenRate(profile, { prices, provisioned: true });
  const isNear = guess < 1 || (guess < 2 * sample.rate && sample.rate < 2 * guess);
  return isNear ? profile : sample.at(guess).profile({ eventsPerMessage: profile.eventsPerMessage });
}

/** All that `lull cost` says. The bills at the top are on demand. */
export async function quotationOf(sample: Sample, eventsPerMessage: number, prices: Prices) {
  const { rate } = sample;
  const profile = await sample.profile({ eventsPerMessage });
  const nearBreakEven = await profileNearBreakEven(sample, profile, prices);
  const bills = (terms: Terms) => ({
    idle: monthlyBill(profile, 0, terms),
    perMillion: billPerMillion(profile, rate, terms),
    monthly: monthlyBill(profile, rate, terms),
    monthlyAfterFreeTier: monthlyBill(profile, rate, { ...terms, freeTier: true }),
    breakEvenRate: breakEvenRate(nearBreakEven, terms),
  });
  return {
    events: sample.events.length,
    rate,
    unitsPerEvent: pick(profile.perEvent, ["writeUnits", "readUnits", "sqsRequests"]),
    unitsByPurpose: profile.perEvent.byPurpose,
    ...bills({ prices }),
    provisioned: { capacity: capacityFor(monthlyDemand(profile, rate)), ...bills({ prices, provisioned: true }) },
    landingMonthly: landingMonthly(profile.landedPerEvent, rate, sample.plan.pipelines.length, prices),
    flinkMonthly: flinkMonthly(prices),
    sourceStreamMonthly: sourceStreamMonthly(profile, rate, prices),
    savings: await savingsOf(sample, profile, prices),
  };
}

export type Quotation = Awaited<ReturnType<typeof quotationOf>>;
