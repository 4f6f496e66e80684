import { sumBy } from "es-toolkit";
import { groupBy } from "../../shared/core/base/collections.js";
import { MINUTE } from "../../shared/core/base/duration.js";
import type { Result } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { pipelineIdOf } from "../../shared/service/items/format.js";
import { type Charge, isKeyItem, isTimerItem } from "./meter.js";
import type { Handler } from "./metered.js";
import type { Period } from "./replay.js";
import { addTo, type Tally, tallyOf } from "./tally.js";

// A replay is no steady state. Its visits begin within minutes, and their last events and results trail on for hours,
// in batches and sweeps that are nearly empty. Reaching a steady state would take millions of events, so it is worked
// out from two kinds of charge:
//
// - What a key costs by itself, such as the writes of its own item, is the same in any company. It is paid per event.
// - Overhead, such as the watermark's writes or the empty room in a timer item, is paid per minute, at the rate of the
//   replay's busiest stretch.

interface Entry {
  charge: Charge;
  by: Handler;
  /** Counted from the start of the period. */
  minute: number;
}

/** A chained key that is written this often is fed by many visits, which share its writes. */
const SHARED_KEY_WRITES = 8;

/** The items in the `length` minutes that weigh most. They must be in order of time. */
function busiest<T extends { minute: number }>(items: T[], length: number, weightOf: (item: T) => number) {
  let best = { from: 0, weight: 0 };
  let [first, weight] = [0, 0];
  for (const item of items) {
    weight += weightOf(item);
    for (; items[first]!.minute <= item.minute - length; first++) weight -= weightOf(items[first]!);
    if (weight > best.weight) best = { from: item.minute - length + 1, weight };
  }
  return { weight: best.weight, includes: (minute: number) => minute >= best.from && minute < best.from + length };
}

const partitionOf = ({ charge }: Entry) => ("pk" in charge && charge.pk) || "";

/** Ingestors are busiest while visits begin, and each pipeline's sweeps when its windows end. */
function accountOf(entry: Entry): string {
  const pk = partitionOf(entry);
  return `${entry.by} ${entry.charge.unit} ${isTimerItem({ pk }) ? pk : ""}`;
}

/** Notes what a replay is charged, and says what a minute of such traffic costs once it is steady. */
export class SteadyState {
  private readonly entries: Entry[] = [];
  private readonly results: { pipeline: string; minute: number }[] = [];
  private readonly minutes: number;
  private readonly stretch: number;

  constructor(
    private readonly plan: Plan,
    private readonly period: Period,
  ) {
    this.minutes = period.length / MINUTE;
    this.stretch = Math.max(1, Math.floor(this.minutes / 2));
  }

  noteCharge(charge: Charge, by: Handler, time: number): void {
    if (time >= this.period.start) this.entries.push({ charge, by, minute: this.minuteOf(time) });
  }

  noteResult({ pipeline, timing }: Result, time: number): void {
    if (timing === "on_time") this.results.push({ pipeline, minute: this.minuteOf(time) });
  }

  perMinute(idleMinute: Tally): Record<Handler, Tally> {
    const skipped = this.skippedShare();
    const tallies = { ingest: tallyOf(() => 0), sweep: tallyOf((of) => of(idleMinute) * skipped) };
    const weightOf = this.weigher();
    for (const entry of this.entries) {
      const { charge, by } = entry;
      addTo(tallies[by], charge, ((charge.amount - charge.overhead) * weightOf(entry)) / this.minutes);
    }
    const overheads = this.entries.filter(({ charge }) => charge.overhead > 0);
    for (const entries of groupBy(overheads, accountOf).values()) {
      const stretch = busiest(entries, this.stretch, ({ charge }) => charge.overhead);
      for (const { charge, by, minute } of entries) {
        if (stretch.includes(minute)) addTo(tallies[by], charge, charge.overhead / this.stretch);
      }
    }
    return tallies;
  }

  private minuteOf(time: number): number {
    return Math.floor((time - this.period.start) / MINUTE);
  }

  /** The meter strides over a long silence, in which a real stack would go on sweeping. */
  private skippedShare(): number {
    const whole = Math.floor(this.minutes);
    const played = new Set(this.entries.filter(({ minute }) => minute < whole).map(({ minute }) => minute));
    return whole > 0 ? 1 - played.size / whole : 0;
  }

  /** Most charges count once. A shared chained key costs, for every window fed to it, what it does when most are. */
  private weigher(): (entry: Entry) => number {
    const chained = new Map(
      this.plan.pipelines.flatMap((pipeline) => {
        const upstream = this.plan.pipelines.find(({ name }) => name === pipeline.from);
        return upstream ? [[pipeline.id, this.feedingWeights(upstream)]] : [];
      }),
    );
    const weights = new Map<string, (minute: number) => number>();
    for (const [pk, entries] of chained.size > 0 ? groupBy(this.entries, partitionOf) : []) {
      const writes = sumBy(entries, ({ charge }) => (charge.unit === "writeUnits" ? 1 : 0));
      const weight = isKeyItem({ pk }) && writes >= SHARED_KEY_WRITES && chained.get(pipelineIdOf(pk));
      if (weight) weights.set(pk, weight);
    }
    return (entry) => weights.get(partitionOf(entry))?.(entry.minute) ?? 1;
  }

  private feedingWeights({ name, allowedLateness }: Pipeline): (minute: number) => number {
    const results = this.results.filter(({ pipeline }) => pipeline === name);
    const stretch = busiest(results, this.stretch, () => 1);
    // A window is fed once it is sealed, which is `allowedLateness` after its result.
    const sealing = Math.round(allowedLateness / MINUTE);
    return (minute) => (stretch.includes(minute - sealing) ? results.length / Math.max(1, stretch.weight) : 0);
  }
}
