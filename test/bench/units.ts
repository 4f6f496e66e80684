import { billPerMillion, breakEvenRate, monthlyBill } from "../../local/cost/estimate.js";
import { PURPOSES } from "../../local/cost/meter.js";
import { MeteredStack, tallyOf } from "../../local/cost/metered.js";
import { LIST_PRICES as prices } from "../../local/cost/prices.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { jsonBytes } from "../../shared/core/events/json.js";
import { unitsPerEvent, WORKLOADS } from "../support/long-session.js";
import { randomOf } from "../support/random.js";
import { show } from "./measure.js";
import { begunAt, bids, steady, wikipediaSessions } from "./workloads.js";

const sessionsOf = (window) =>
  createPlan({ pipelines: { sessions: { key: "user", time: "ts", window: { type: "session", ...window } } } });

async function meter(plan, workload, options) {
  const metered = new MeteredStack(plan, workload[0].at, options);
  await metered.play(workload);
  await metered.close();
  const { accepted, results } = metered.counts;
  if (accepted !== workload.length) throw new Error(`Only ${accepted} of ${workload.length} events were accepted.`);
  const perIdleMinute = await MeteredStack.idleMinute(plan);
  const perEvent = metered.perEvent(accepted, perIdleMinute);
  return { ...options, perEvent, perIdleMinute, bytesPerEvent: jsonBytes(workload[0].event), results };
}

function showUnits({ perEvent }, targets = {}) {
  for (const [unit, name] of [
    ["writeUnits", "writes"],
    ["readUnits", "reads"],
  ]) {
    show(`${name} per event`, perEvent[unit], "units", targets[name]);
    const shares = PURPOSES.map((purpose) => `${purpose} ${perEvent.byPurpose[purpose][unit].toFixed(3)}`);
    console.log(`    ${shares.join(", ")}`);
  }
}

const RATE = 100;
const FIRST_SESSIONS = 4198;
const PLAIN = { gap: "30m", touching: "split" };

async function meterSessions(sessions, window = PLAIN) {
  const workload = begunAt(RATE, sessions);
  const profile = await meter(sessionsOf(window), workload, { eventsPerMessage: 10 });
  if (profile.results !== sessions.length)
    throw new Error(`${profile.results} results for ${sessions.length} sessions.`);
  const floor = 1 + sessions.length / workload.length;
  console.log(`  ${workload.length} events in ${sessions.length} sessions, whose floor is ${floor.toFixed(2)} writes`);
  return { ...profile, floor };
}

function showDollars(profile, targets = {}) {
  for (const provisioned of [false, true]) {
    const [mode, terms] = [provisioned ? "provisioned" : "on demand", { prices, provisioned }];
    const { total, dynamodb, sqs, lambda } = billPerMillion(profile, RATE, terms);
    show(`a million events, ${mode}`, total, "$", provisioned ? targets.dollars : undefined);
    console.log(`    DynamoDB ${dynamodb.toFixed(3)}, SQS ${sqs.toFixed(3)}, Lambda ${lambda.toFixed(3)}`);
    const rate = breakEvenRate(profile, terms);
    const target = provisioned ? targets.rate : undefined;
    show(`Flink is cheaper, ${mode}, above`, rate, "events/s");
    if (target) show(`  short of ${target} by`, Math.max(0, target - rate), "events/s", 0);
  }
}

const needsFile = (benchmark) => (options) =>
  options.wikipedia
    ? benchmark(wikipediaSessions(options.wikipedia), options)
    : console.log("  Skipped: pass the path of wikipedia-readers.csv.");

export const wikipedia = needsFile(async (sessions, { quick }) => {
  const first = await meterSessions(sessions.slice(0, FIRST_SESSIONS));
  showUnits(first, { writes: 1.6, reads: 1.6 });
  showDollars(first, { dollars: 0.75, rate: 85 });
  if (quick) return;
  const whole = await meterSessions(sessions);
  showUnits(whole, { writes: Number((whole.floor + 0.4).toFixed(2)) });
  showDollars(whole);
});

/** Rules that are looked at for every event, and leave the sessions as they are. */
const RULED = { ...PLAIN, endOn: { kind: "logout" }, splitOn: "campaign", maxEvents: 1_000_000 };

export const ruled = needsFile(async (all, { quick }) => {
  const sessions = quick ? all.slice(0, FIRST_SESSIONS) : all;
  const [plain, withRules] = [await meterSessions(sessions), await meterSessions(sessions, RULED)];
  showUnits(withRules);
  show("writes, over a plain session's", withRules.perEvent.writeUnits / plain.perEvent.writeUnits, "times", 1.3);
});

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
  show("reads and writes, the last over the second", Number(growth.toFixed(2)), "times", 1);
}

export async function busyKeys({ quick }) {
  const random = randomOf(10);
  const workload = steady(RATE, quick ? 5000 : 20_000, () => random.int(1, 10));
  for (const pollers of [1, 5]) {
    console.log(`  ten keys, one event to a message, ${pollers === 1 ? "one poller" : "five pollers"}`);
    showUnits(await meter(sessionsOf({ gap: "30m" }), workload, { eventsPerMessage: 1, pollers }));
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
  const profile = { perEvent: tallyOf(() => 0), perIdleMinute, bytesPerEvent: 0, eventsPerMessage: 1 };
  const bill = monthlyBill(profile, 0, { prices });
  for (const service of ["dynamodb", "sqs", "lambda"]) show(service, bill[service], "$ a month");
  show("total", bill.total, "$ a month", 1);
  show("CloudWatch, apart", bill.cloudwatch, "$ a month");
  const plain = monthlyBill(profile, 0, { prices, dashboard: false });
  show("all told, with alarms and no dashboard", plain.total + plain.cloudwatch, "$ a month", 2);
}

export async function longSession({ quick }) {
  const size = quick ? 10_000 : 100_000;
  for (const name of Object.keys(WORKLOADS)) {
    const small = await unitsPerEvent(name, 100);
    show(`${name}: in a session of 100`, small, "units");
    show(`${name}: in one of ${size}`, await unitsPerEvent(name, size), "units", Math.floor(30 * small) / 10);
  }
}
