import { meanBy, sumBy } from "es-toolkit";
import { maxOf, minOf } from "../../shared/core/base/collections.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { downstreamOf, type Pipeline, type Plan, planOf } from "../../shared/core/config/plan.js";
import { parseConfig } from "../../shared/core/config/schema.js";
import { type EventObject, jsonBytes } from "../../shared/core/events/json.js";
import type { Profile } from "./demand.js";
import { type Landed, land } from "./landing.js";
import { MeteredStack, type MeterOptions, type Tally, tallyOf } from "./metered.js";
import { readingsOf, replayOf } from "./replay.js";

/** A small sample is repeated until it fills this long, or the cost of starting up would pass for that of its events. */
const SECONDS_WANTED = 600;

export interface Traffic {
  /** Events a second. Without it, the sample keeps its own pace. */
  rate?: number;
  /** Repeats of the sample stop at this many events. */
  maxEvents: number;
}

const withDownstream = (plan: Plan, pipeline: Pipeline): Pipeline[] => [
  pipeline,
  ...downstreamOf(plan, pipeline.name).flatMap((next) => withDownstream(plan, next)),
];

/** A sample of events, ready to be played as live traffic, whatever the config's watermark. */
export class Sample {
  readonly rate: number;
  readonly plan: Plan;
  private readonly replays;

  constructor(
    private readonly config: unknown,
    readonly events: EventObject[],
    private readonly traffic: Traffic,
  ) {
    const { rate, maxEvents } = traffic;
    const { watermark, pipelines } = parseConfig(config);
    const delay = watermark.type === "manual" ? MINUTE : watermark.delay;
    this.plan = planOf({ watermark: { type: "clock", delay, maxFuture: Infinity }, pipelines });
    const taken = this.plan.roots
      .map((root) => ({ root, readings: readingsOf(root, events) }))
      .filter(({ readings }) => readings.length > 0);
    if (taken.length === 0) throw new Error('No pipeline takes any event of the file; "lull run" shows why.');

    const first = minOf(taken, ({ readings }) => readings[0]!.time);
    const last = maxOf(taken, ({ readings }) => readings.at(-1)!.time);
    this.rate = rate ?? (events.length * SECOND) / Math.max(SECOND, last - first);
    const copies = Math.max(1, Math.floor(Math.min(maxEvents, (rate ?? 0) * SECONDS_WANTED) / events.length));
    const pace = { seconds: rate && events.length / rate, copies };
    this.replays = taken.map(({ root, readings }) => replayOf(root, readings, pace));
  }

  at(rate: number): Sample {
    return new Sample(this.config, this.events, { ...this.traffic, rate });
  }

  /** Pipelines that read the input share no item, so each is played by itself, with those chained to it. */
  async profile(options: MeterOptions): Promise<Profile & { landedPerEvent: Landed }> {
    const tallies: Tally[] = [];
    const landedPerEvent = { results: 0, writeUnits: 0 };
    for (const { pipeline, events, copies } of this.replays) {
      const played = copies * this.events.length;
      const plan = { ...this.plan, pipelines: withDownstream(this.plan, pipeline), roots: [pipeline] };
      const metered = new MeteredStack(plan, events[0]!.at, {
        ...options,
        onResult: (result) => land(landedPerEvent, result, 1 / played),
      });
      await metered.play(events);
      await metered.close();
      tallies.push(metered.perEvent(played, await MeteredStack.idleMinute(plan)));
    }
    return {
      ...options,
      perEvent: tallyOf((of) => sumBy(tallies, of)),
      perIdleMinute: await MeteredStack.idleMinute(this.plan),
      bytesPerEvent: meanBy(this.events, jsonBytes),
      landedPerEvent,
    };
  }
}
