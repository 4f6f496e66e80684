import { MeteredStack } from "../../local/cost/metered.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { randomOf } from "../support/random.js";
import { median, show } from "./measure.js";
import { steady } from "./workloads.js";

const RATE = 2;
const SESSIONS = { key: "user", time: "ts", window: { type: "session", gap: "2m" } };

/** Each result with the seconds from its window's end to its sending, under steady traffic and a delay of one minute. */
async function resultsOf(pipelines, { quick }, behind = 0) {
  const random = randomOf(4);
  // A user's pauses are now shorter and now longer than the gap.
  const workload = steady(RATE, ((quick ? 20 : 120) * MINUTE * RATE) / SECOND, () => random.int(1, 80 * RATE));
  const results = [];
  const onResult = (result, sentAt) => results.push({ ...result, wait: (sentAt - Date.parse(result.end)) / SECOND });
  const plan = createPlan({ watermark: { type: "clock", delay: "1m" }, pipelines });
  // The schedule fires at some second of the minute, not on it.
  const metered = new MeteredStack(plan, workload[0].at - 23 * SECOND, { eventsPerMessage: 1, behind, onResult });
  await metered.play(workload);
  await metered.close();
  if (metered.counts.rejected > 0) throw new Error(`${metered.counts.rejected} events were rejected.`);
  return results;
}

function showWaits(seconds, target) {
  console.log(`  ${seconds.length} windows`);
  show("soonest", Math.min(...seconds), "s");
  show("median", median(seconds), "s");
  show("latest", Math.max(...seconds), "s", target);
}

const waitsOf = (results) => results.map(({ wait }) => wait);

export const latency = async (options) => showWaits(waitsOf(await resultsOf({ sessions: SESSIONS }, options)), 90);

export const backlog = async (options) =>
  showWaits(waitsOf(await resultsOf({ sessions: SESSIONS }, options, 90 * SECOND)), 400);

/** What each link adds: a window's wait, less that of the upstream window with the same end. */
export async function chain(options) {
  const window = { type: "tumbling", size: "67s" };
  const results = await resultsOf(
    { users: { ...SESSIONS, window }, all: { from: "users", window }, again: { from: "all", window } },
    options,
  );
  const of = (name) => results.filter(({ pipeline }) => pipeline === name);
  const link = (upstream, downstream) => {
    const waits = new Map(of(upstream).map(({ end, wait }) => [end, wait]));
    return of(downstream).map(({ end, wait }) => wait - waits.get(end));
  };
  showWaits([...link("users", "all"), ...link("all", "again")], 60);
}
