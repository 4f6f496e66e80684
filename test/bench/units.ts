import { monthlyBill } from "../../local/cost/estimate.js";
import { MeteredStack } from "../../local/cost/metered.js";
import { LIST_PRICES as prices } from "../../local/cost/prices.js";
import { tallyOf } from "../../local/cost/tally.js";
import { DEFAULT_TUNING } from "../../local/cost/tuning.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { unitsPerEvent, WORKLOADS } from "../support/long-session.js";
import { randomOf } from "../support/random.js";
import { showUnits } from "./breakdown.js";
import { show } from "./measure.js";
import { bids, RULED, steady } from "./workloads.js";

const sessionsOf = (window) =>
  createPlan({ pipelines: { sessions: { key: "user", time: "ts", window: { type: "session", ...window } } } });

async function meter(plan, workload, options) {
  const metered = new MeteredStack(plan, workload[0].at, options);
  await metered.play(workload);
  await metered.close();
  const { accepted } = metered.counts;
  if (accepted !== workload.length) throw new Error(`Only ${accepted} of ${workload.length} events were accepted.`);
  const idle = await MeteredStack.idleMinute(plan);
  return { perEvent: tallyOf((of) => Math.max(0, of(metered.tally) - of(idle) * metered.sweeps) / accepted) };
}

/** Slow enough that each event is a batch of its own. */
const BOT_EVENTS_PER_HOUR = 1200;

export async function bot({ quick }) {
  const workload = steady(BOT_EVENTS_PER_HOUR / 3600, quick ? 10_000 : 100_000, () => "bot");
  const metered = new MeteredStack(sessionsOf(RULED), workload[0].at, { eventsPerMessage: 1 });
  async function unitsOfHourFrom(first) {
    const before = tallyOf((of) => of(metered.tally));
    await metered.play(workload.slice(first, first + BOT_EVENTS_PER_HOUR));
    return tallyOf((of) => (of(metered.tally) - of(before)) / BOT_EVENTS_PER_HOUR);
  }
  await unitsOfHourFrom(0);
  const early = await unitsOfHourFrom(BOT_EVENTS_PER_HOUR);
  await metered.play(workload.slice(2 * BOT_EVENTS_PER_HOUR, -BOT_EVENTS_PER_HOUR));
  const late = await unitsOfHourFrom(workload.length - BOT_EVENTS_PER_HOUR);
  await metered.close();
  const { accepted, results } = metered.counts;
  if (accepted !== workload.length || results !== 1) throw new Error(`${accepted} events gave ${results} results.`);
  console.log("  in the second hour");
  showUnits({ perEvent: early });
  console.log(`  in the last hour of ${workload.length} events`);
  showUnits({ perEvent: late });
  const growth = (late.writeUnits + late.readUnits) / (early.writeUnits + early.readUnits);
  // An open session keeps every id. The head's list of their pages fills and folds, which moves an hour by up to 5%.
  show("reads and writes, the last over the second", Number(growth.toFixed(2)), "times", 1.1);
}

export async function busyKeys({ quick }) {
  const random = randomOf(10);
  const workload = steady(100, quick ? 5000 : 20_000, () => random.int(1, 10));
  for (const pollers of [1, 5]) {
    console.log(`  ten keys, one event to a message, ${pollers === 1 ? "one poller" : "five pollers"}`);
    showUnits(
      await meter(sessionsOf({ gap: "30m" }), workload, {
        eventsPerMessage: 1,
        tuning: { ...DEFAULT_TUNING, ingestors: pollers },
      }),
    );
  }
}

export async function nexmark({ quick }) {
  for (const [name, hotShare] of [
    ["75% from a hot bidder", 0.75],
    ["even keys", 0],
  ]) {
    console.log(`  ${name}`);
    const workload = bids(quick ? 100_000 : 1_500_000, hotShare);
    showUnits(await meter(sessionsOf({ gap: "10s" }), workload, { eventsPerMessage: 100 }));
  }
}

export async function idle() {
  const perIdleMinute = await MeteredStack.idleMinute(sessionsOf({ gap: "30m" }));
  const profile = {
    perEvent: tallyOf(() => 0),
    perIdleMinute,
    bytesPerEvent: 0,
    eventsPerMessage: 1,
    tuning: DEFAULT_TUNING,
  };
  const bill = monthlyBill(profile, 0, { prices });
  for (const service of ["dynamodb", "sqs", "lambda"]) show(service, bill[service], "$ a month");
  show("total", bill.total, "$ a month", 1);
  show("CloudWatch, apart", bill.cloudwatch, "$ a month");
  const free = monthlyBill(profile, 0, { prices, freeTier: true });
  show("all told, less the always-free tier", free.total + free.cloudwatch, "$ a month");
  const plain = monthlyBill(profile, 0, { prices, dashboard: false });
  show("all told, with alarms and no dashboard", plain.total + plain.cloudwatch, "$ a month", 2.25);
}

export async function longSession({ quick }) {
  const size = quick ? 10_000 : 100_000;
  for (const name of Object.keys(WORKLOADS)) {
    const small = await unitsPerEvent(name, 100);
    show(`${name}: in a session of 100`, small, "units");
    show(`${name}: in one of ${size}`, await unitsPerEvent(name, size), "units", Math.floor(30 * small) / 10);
  }
}
