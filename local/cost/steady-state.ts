// A replay is no steady state. Its visits begin within minutes, and their last events and results trail on for hours,
// in batches and sweeps that are nearly empty. Reaching a steady state would take millions of events, so it is worked
// out from two kinds of charge:
//
// - What a key costs by itself, such as the writes of its own item, is the same in any company. It is paid per event.
// - Overhead, such as the watermark's writes or the empty room in a timer item, is paid per minute, at the rate of the
//   replay's busiest stretch.

import { groupBy } from "../../shared/core/base/collections.js";
import { type Charge, isTimerItem } from "./meter.js";
import type { Handler } from "./metered.js";
import { addTo, type Tally, tallyOf } from "./tally.js";

export interface Entry {
  charge: Charge;
  by: Handler;
  /** Whole minutes since the first visit could begin. */
  minute: number;
}

/** The entries of the `length` minutes with the most overhead. They must be in order of time. */
function busiest(entries: Entry[], length: number): Entry[] {
  let best = { first: 0, last: -1, overhead: 0 };
  let [first, overhead] = [0, 0];
  for (const [last, { charge, minute }] of entries.entries()) {
    overhead += charge.overhead;
    for (; entries[first]!.minute <= minute - length; first++) overhead -= entries[first]!.charge.overhead;
    if (overhead > best.overhead) best = { first, last, overhead };
  }
  return entries.slice(best.first, best.last + 1);
}

/** Ingestors are busiest while visits begin, and each pipeline's sweeps when its windows end. */
function accountOf({ charge, by }: Entry): string {
  const pk = ("pk" in charge && charge.pk) || "";
  return `${by} ${charge.unit} ${isTimerItem({ pk }) ? pk : ""}`;
}

/** The meter strides over a long silence, in which a real stack would go on sweeping. */
function shareSkipped(entries: Entry[], minutes: number): number {
  const played = new Set(entries.map(({ minute }) => minute).filter((minute) => minute < minutes));
  return minutes > 0 ? 1 - played.size / minutes : 0;
}

/** What a minute costs each handler once traffic is steady, from a replay whose visits began over `minutes`. */
export function steadyMinute(entries: Entry[], minutes: number, idleMinute: Tally): Record<Handler, Tally> {
  const skipped = shareSkipped(entries, Math.floor(minutes));
  const tallies = { ingest: tallyOf(() => 0), sweep: tallyOf((of) => of(idleMinute) * skipped) };
  for (const { charge, by } of entries) addTo(tallies[by], charge, (charge.amount - charge.overhead) / minutes);

  const stretch = Math.max(1, Math.floor(minutes / 2));
  const overheads = entries.filter(({ charge }) => charge.overhead > 0);
  for (const account of groupBy(overheads, accountOf).values()) {
    for (const { charge, by } of busiest(account, stretch)) addTo(tallies[by], charge, charge.overhead / stretch);
  }
  return tallies;
}
