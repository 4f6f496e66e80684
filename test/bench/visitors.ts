import { MeteredStack } from "../../local/cost/metered.js";
import { tallyOf } from "../../local/cost/tally.js";
import { DEFAULT_TUNING } from "../../local/cost/tuning.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { FIRST_SESSIONS, needsFile, PRODUCER, sampleOf } from "./bills.js";
import { showUnits } from "./breakdown.js";
import { show } from "./measure.js";
import { PLAIN, RULED, steady } from "./workloads.js";

// What history and corrections cost.

const profileOf = (all, { quick }, window, options) =>
  sampleOf(quick ? all.slice(0, FIRST_SESSIONS) : all, PRODUCER, window, options).profile(DEFAULT_TUNING);

export const history = needsFile(async (all, flags) => {
  const aggregates = { views: { count: true }, campaign: { last: "campaign" } };
  const history = { for: "90d", values: Object.keys(aggregates) };
  const without = await profileOf(all, flags, PLAIN, { aggregates });
  const withHistory = await profileOf(all, flags, PLAIN, { aggregates, history });
  showUnits(withHistory);
  show("writes that history adds", withHistory.perEvent.writeUnits - without.perEvent.writeUnits, "units", 0.05);
});

const correctedFor = (allowedLateness) => ({ allowedLateness, late: { count: 1 } });

export const corrected = needsFile(async (all, flags) => {
  showUnits(await profileOf(all, flags, RULED, correctedFor("1d")), { writes: 2.4 });
});

/** Slow enough that each event is a batch of its own. */
const EVENTS_PER_HOUR = 1200;

/** Measures the last two hours of a run that outlasts either lateness. */
export async function correctedBot({ quick }) {
  const [hours, longest] = quick ? [9, "6h"] : [27, "1d"];
  const workload = steady(EVENTS_PER_HOUR / 3600, hours * EVENTS_PER_HOUR, () => "bot");
  const measured = 2 * EVENTS_PER_HOUR;
  const totals = [];
  for (const lateness of ["1h", longest]) {
    const sessions = { key: "user", time: "ts", window: { type: "session", ...RULED }, ...correctedFor(lateness) };
    const metered = new MeteredStack(createPlan({ pipelines: { sessions } }), workload[0].at, { eventsPerMessage: 1 });
    await metered.play(workload.slice(0, -measured));
    const before = tallyOf((of) => of(metered.tally));
    await metered.play(workload.slice(-measured));
    const perEvent = tallyOf((of) => (of(metered.tally) - of(before)) / measured);
    console.log(`  with ${lateness} of lateness`);
    showUnits({ perEvent });
    totals.push(perEvent.writeUnits + perEvent.readUnits);
  }
  show("reads and writes, the longer over the shorter", Number((totals[1] / totals[0]).toFixed(2)), "times", 1);
}
