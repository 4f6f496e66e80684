import { readFileSync } from "node:fs";
import { monthlyBill } from "../../local/cost/estimate.js";
import { noUsage } from "../../local/cost/meter.js";
import { MeteredStack } from "../../local/cost/metered.js";
import { LIST_PRICES } from "../../local/cost/prices.js";
import { SECOND } from "../../shared/core/base/duration.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { timeReader } from "../../shared/core/events/time.js";
import { unitsPerEvent, WORKLOADS } from "../support/long-session.js";
import { randomOf } from "../support/random.js";
import { show } from "./measure.js";

const sessionsOf = (key, time, window) =>
  createPlan({ pipelines: { sessions: { key, time, window: { type: "session", ...window } } } });

async function meter(plan, batches, eventsPerMessage) {
  let metered: MeteredStack | undefined;
  for (const batch of batches) {
    metered ??= new MeteredStack(plan, batch.at, eventsPerMessage);
    await metered.play(batch);
  }
  await metered.close();
  const { accepted, rejected, results } = metered.stack.counts;
  if (rejected > 0) throw new Error(`${rejected} events were rejected.`);
  const marginal = metered.perEvent(accepted, await MeteredStack.idleSweep(plan));
  return { marginal, allIn: metered.perEvent(accepted, noUsage()), accepted, results };
}

export async function wikipedia(path) {
  if (!path) return console.log("  Skipped: pass the path of wikipedia-readers.csv.");
  const [header, ...rows] = readFileSync(path, "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const events = rows.map((cells) => Object.fromEntries(header.map((name, at) => [name, cells[at]])));
  const readTime = timeReader();
  const batches = events.map((event) => ({ at: readTime(event.timestamp), events: [event] }));
  const plan = sessionsOf("uuid", "timestamp", { gap: "30m", touching: "split" });
  const { marginal, allIn, accepted, results } = await meter(plan, batches, 1);
  console.log(`  ${accepted} events in ${results} sessions`);
  show("writes per event, above an idle stack's", marginal.writeUnits, "units", 3);
  show("reads per event, above an idle stack's", marginal.readUnits, "units", 2);
  show("writes per event, idle sweeps included", allIn.writeUnits, "units");
  show("reads per event, idle sweeps included", allIn.readUnits, "units");
}

const BIDS_PER_SECOND = 10_000;
const BIDS_PER_BATCH = 1000;
const BIDS = 1_500_000;
const ACTIVE_BIDDERS = 1000;
const BIDS_PER_NEW_BIDDER = 46;
const BIDS_PER_HOT_BIDDER = 5000;

function* bids(hotShare) {
  const random = randomOf(11);
  const start = Date.UTC(2026, 0, 1);
  const timeOf = (bid) => start + Math.floor((bid * SECOND) / BIDS_PER_SECOND);
  const newestAt = (bid) => ACTIVE_BIDDERS + Math.floor(bid / BIDS_PER_NEW_BIDDER);
  const bidderOf = (bid) =>
    random.chance(hotShare)
      ? newestAt(bid - (bid % BIDS_PER_HOT_BIDDER))
      : newestAt(bid) - random.int(0, ACTIVE_BIDDERS - 1);
  for (let first = 0; first < BIDS; first += BIDS_PER_BATCH) {
    const events = Array.from({ length: BIDS_PER_BATCH }, (_, at) => ({
      bidder: bidderOf(first + at),
      price: random.int(1, 10_000),
      dateTime: timeOf(first + at),
    }));
    yield { at: timeOf(first + BIDS_PER_BATCH), events };
  }
}

export async function nexmark() {
  const plan = sessionsOf("bidder", "dateTime", { gap: "10s" });
  const hot = await meter(plan, bids(0.75), 100);
  show("writes per event, hot bidder", hot.allIn.writeUnits, "units", 0.5);
  show("reads per event, hot bidder", hot.allIn.readUnits, "units");
  const even = await meter(plan, bids(0), 100);
  show("writes per event, even keys", even.allIn.writeUnits, "units");
  show("reads per event, even keys", even.allIn.readUnits, "units");
}

export async function idle() {
  const perIdleSweep = await MeteredStack.idleSweep(sessionsOf("user", "ts", { gap: "30m" }));
  const bill = monthlyBill(
    { perEvent: noUsage(), perIdleSweep, bytesPerEvent: 0, eventsPerMessage: 1 },
    0,
    LIST_PRICES,
  );
  for (const service of ["dynamodb", "sqs", "lambda"]) show(service, bill[service], "$ a month");
  show("total", bill.total, "$ a month", 2);
  show("CloudWatch, apart", bill.cloudwatch, "$ a month");
}

export async function longSession() {
  for (const name of Object.keys(WORKLOADS)) {
    const small = await unitsPerEvent(name, 100);
    show(`${name}: in a session of 100`, small, "units");
    show(`${name}: in one of 100,000`, await unitsPerEvent(name, 100_000), "units", Math.floor(30 * small) / 10);
  }
}
