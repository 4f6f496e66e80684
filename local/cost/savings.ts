import type { Profile } from "./demand.js";
import { allTold, monthlyBill, type Terms } from "./estimate.js";
import type { Prices } from "./prices.js";
import type { Choice } from "./search.js";

export interface Saving {
  change: string;
  /** Dollars a month, against the construct's defaults. */
  monthly: number;
}

const FULL_MESSAGE = 100;

/** What each change would save by itself, most first. */
export function savingsOf(profile: Profile, rate: number, prices: Prices, cheapest?: Choice): Saving[] {
  const billOf = (changed: Profile, terms?: Partial<Terms>) =>
    allTold(monthlyBill(changed, rate, { prices, ...terms }));
  const bills: Record<string, number> = {
    "provisioned capacity": billOf(profile, { provisioned: true }),
    "dashboard: false": billOf(profile, { dashboard: false }),
    ...(cheapest && { "the cheapest props": billOf(cheapest.profile, cheapest.terms) }),
  };
  // A producer cannot be asked to hold an event for more than a second.
  const packed = Math.min(FULL_MESSAGE, Math.floor(rate));
  if (packed > profile.eventsPerMessage) {
    bills[`packing ${packed} events into each message`] = billOf({ ...profile, eventsPerMessage: packed });
  }
  return Object.entries(bills)
    .map(([change, bill]) => ({ change, monthly: billOf(profile) - bill }))
    .filter(({ monthly }) => monthly > 0)
    .sort((a, b) => b.monthly - a.monthly);
}
