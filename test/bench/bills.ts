import { allTold } from "../../local/cost/estimate.js";
import { LIST_PRICES as prices } from "../../local/cost/prices.js";
import { quotationOf } from "../../local/cost/quotation.js";
import { Sample } from "../../local/cost/sample.js";
import { DEFAULT_TUNING } from "../../local/cost/tuning.js";
import { SECOND } from "../../shared/core/base/duration.js";
import { showUnits } from "./breakdown.js";
import { show } from "./measure.js";
import { begunAt, PLAIN, RULED, wikipediaSessions } from "./workloads.js";

// What `lull cost` says of the Wikipedia sessions.

export const FIRST_SESSIONS = 4198;
const WITHIN = 210 * SECOND;
export const PRODUCER = { rate: 100, eventsPerMessage: 10 };
const SMALL_SITE = { rate: 2, eventsPerMessage: 1 };

/** It plays every event, unless the rate is too low for that. */
export function sampleOf(sessions, traffic, window = PLAIN, options = {}, names = ["sessions"]) {
  const events = begunAt(1, sessions).map(({ event }) => event);
  const pipeline = { key: "user", time: "ts", window: { type: "session", ...window }, ...options };
  const config = { pipelines: Object.fromEntries(names.map((name) => [name, pipeline])) };
  return Sample.of(config, events, { ...traffic, maxEvents: events.length });
}

export const needsFile = (benchmark) => (options) =>
  options.wikipedia
    ? benchmark(wikipediaSessions(options.wikipedia), options)
    : console.log("  Skipped: pass the path of wikipedia-readers.csv.");

function showBills(name, column, targets = {}) {
  const { monthly, monthlyAfterFreeTier, perMillion, breakEvenRate, waitSeconds, props } = column;
  console.log(`  ${name}${props ? `: ${JSON.stringify(props)}` : ""}`);
  show("  a month", monthly.total, "$", targets.month);
  const lines = Object.entries(monthly).map(([line, dollars]) => `${line} ${dollars.toFixed(2)}`);
  console.log(`      ${lines.join(", ")}; all told ${allTold(monthly).toFixed(2)}`);
  show("  all told, less the always-free tier", allTold(monthlyAfterFreeTier), "$");
  show("  a million events", perMillion.total, "$", targets.million);
  show("  Flink is cheaper above", breakEvenRate, "events/s");
  show("  the longest wait", waitSeconds, "s", targets.wait);
}

async function showQuotation(sample, targets = {}) {
  const quotation = await quotationOf(sample, WITHIN, prices);
  const { unitsPerEvent, unitsByPurpose, cheapest, landingMonthly, collectorMonthly } = quotation;
  showUnits({ perEvent: { ...unitsPerEvent, byPurpose: unitsByPurpose } }, targets);
  showBills("on demand", quotation, targets.onDemand);
  showBills("provisioned", quotation.provisioned, targets.provisioned);
  showBills("cheapest", cheapest, { wait: WITHIN / SECOND, ...targets.cheapest });
  showUnits({ perEvent: { ...cheapest.unitsPerEvent, byPurpose: cheapest.unitsByPurpose } });
  show("landing in a table", landingMonthly.table, "$ a month");
  show("the collector", collectorMonthly, "$ a month");
}

const onWikipedia = (traffic, targets) =>
  needsFile(async (all, { quick }) => {
    for (const sessions of [all.slice(0, FIRST_SESSIONS), ...(quick ? [] : [all])]) {
      const events = sessions.flat().length;
      const floor = (1 + sessions.length / events).toFixed(2);
      console.log(`  ${events} events in ${sessions.length} sessions, whose floor is ${floor} writes`);
      await showQuotation(sampleOf(sessions, traffic), sessions === all ? {} : targets);
    }
  });

export const wikipedia = onWikipedia(PRODUCER, {
  writes: 1.5,
  reads: 1.6,
  onDemand: { wait: 81 },
  provisioned: { million: 0.67 },
  cheapest: { million: 0.4 },
});

export const smallSite = onWikipedia(SMALL_SITE, { cheapest: { month: 8 } });

/** The same sessions three times over, as three pipelines that read the input. */
export const threePipelines = needsFile((sessions) =>
  showQuotation(sampleOf(sessions, PRODUCER, PLAIN, {}, ["a", "b", "c"]).with({ maxEvents: 5000 })),
);

export const ruled = needsFile(async (all, { quick }) => {
  const sessions = quick ? all.slice(0, FIRST_SESSIONS) : all;
  const profileOf = (window) => sampleOf(sessions, PRODUCER, window).profile(DEFAULT_TUNING);
  const [plain, withRules] = [await profileOf(PLAIN), await profileOf(RULED)];
  showUnits(withRules);
  show("writes, over a plain session's", withRules.perEvent.writeUnits / plain.perEvent.writeUnits, "times", 1.3);
});
