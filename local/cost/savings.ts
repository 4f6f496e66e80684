import { MINUTE } from "../../shared/core/base/duration.js";
import type { Profile } from "./demand.js";
import { monthlyBill, type Terms } from "./estimate.js";
import type { MeterOptions } from "./metered.js";
import type { Prices } from "./prices.js";
import type { Sample } from "./sample.js";

export interface Saving {
  change: string;
  /** Dollars a month, against the construct's defaults. */
  monthly: number;
}

const FULL_MESSAGE = 100;
const NOTICEABLE = 0.01;

/** What each change would save by itself, most first. Those that alter batches are played through the meter. */
export async function savingsOf(sample: Sample, profile: Profile, prices: Prices): Promise<Saving[]> {
  const { rate } = sample;
  const { eventsPerMessage, perEvent } = profile;
  const allTold = (changed: Profile, terms?: Partial<Terms>) => {
    const { total, cloudwatch } = monthlyBill(changed, rate, { prices, ...terms });
    return total + cloudwatch;
  };
  const replayed = async (options: Partial<MeterOptions>) =>
    allTold(await sample.profile({ eventsPerMessage, ...options }));

  const bills: Record<string, number> = {
    "provisioned capacity": allTold(profile, { provisioned: true }),
    "dashboard: false": allTold(profile, { dashboard: false }),
  };
  // A producer cannot be asked to hold an event for more than a second.
  const packed = Math.min(FULL_MESSAGE, Math.floor(rate));
  if (packed > eventsPerMessage) {
    bills[`packing ${packed} events into each message`] = allTold({ ...profile, eventsPerMessage: packed });
  }
  // Playing takes time, and where the whole bill is less than the dashboard's, nothing else can save more.
  if (monthlyBill(profile, rate, { prices }).total > prices.dashboardPerMonth) {
    bills["batchingWindow: Duration.minutes(1), which delays results"] = await replayed({ batchingWindow: MINUTE });
    if (perEvent.byPurpose.failedWrites.writeUnits > NOTICEABLE * perEvent.writeUnits) {
      bills["maxConcurrency: 2"] = await replayed({ pollers: 2 });
    }
  }
  return Object.entries(bills)
    .map(([change, bill]) => ({ change, monthly: allTold(profile) - bill }))
    .filter(({ monthly }) => monthly > 0)
    .sort((a, b) => b.monthly - a.monthly);
}
