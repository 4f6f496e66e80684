import { range } from "es-toolkit";
import { Sample } from "../../../local/cost/sample.js";
import { DEFAULT_TUNING } from "../../../local/cost/tuning.js";
import { maxOf } from "../../../shared/core/base/collections.js";
import { MINUTE, SECOND } from "../../../shared/core/base/duration.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { provisionedStack } from "./provisioned.js";
import { SESSIONS, START, visitsAt } from "./traffic.js";

const BURST_AT = 10;
const CONFIG = { pipelines: { visits: SESSIONS } };
/** What `lull cost` finds for a wait of 210 seconds. */
const TUNING = { ...DEFAULT_TUNING, batchingWindow: 28 * SECOND, ingestors: 2 };
const USUAL_WAIT = 210 * SECOND;

/**
 * Plays steady traffic that uses `targetUse` of a table's capacity. For `burstMinutes`, new keys come besides,
 * at ten times the write capacity. The steady traffic goes on throughout, for `minutes` in all.
 */
export async function playBurst({ rate, targetUse, burstMinutes, scales, minutes }) {
  const steady = visitsAt(rate, minutes);
  const traffic = { rate, eventsPerMessage: 1, maxEvents: 1500 };
  const { perEvent, perIdleMinute } = await Sample.of(
    CONFIG,
    steady.map(({ event }) => event),
    traffic,
  ).profile(TUNING);
  const unitsOf = (unit) => (perEvent[unit] * rate + perIdleMinute[unit] / 60) / targetUse;
  const capacity = { read: unitsOf("readUnits"), write: unitsOf("writeUnits"), targetUse: scales && targetUse };

  const burstRate = 10 * capacity.write;
  const burst = range(Math.round(burstMinutes * 60 * burstRate)).map((index) => {
    const at = START + BURST_AT * MINUTE + Math.round((index * SECOND) / burstRate);
    return { at, event: { user: `burst-${index}`, ts: at } };
  });
  const events = [...steady, ...burst].sort((a, b) => a.at - b.at);
  const played = provisionedStack(createPlan(CONFIG), START, capacity, { eventsPerMessage: 1, tuning: TUNING });
  await played.stack.play(events);
  await played.stack.close();

  const delayed = played.results.filter(({ wait }) => wait > USUAL_WAIT);
  return {
    ...played,
    events,
    longestWait: maxOf(played.results, ({ wait }) => wait) / MINUTE,
    /** Minutes from the start of the burst to the last result that came later than usual. */
    caughtUpAfter: (maxOf(delayed, ({ sentAt }) => sentAt) - START) / MINUTE - BURST_AT,
  };
}
