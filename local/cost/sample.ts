import { clamp } from "es-toolkit";
import { maxOf } from "../../shared/core/base/collections.js";
import { HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { EventObject } from "../../shared/core/events/json.js";
import { seededRandom } from "./clock.js";
import { flowOf, type Profile } from "./demand.js";
import { type Landed, land } from "./landing.js";
import { MeteredStack } from "./metered.js";
import { Population, type Root } from "./population.js";
import { isSpedUp, readingReplay, replayOf } from "./replay.js";
import { type Entry, steadyMinute } from "./steady-state.js";
import { tallyOf } from "./tally.js";
import type { Tuning } from "./tuning.js";
import { pickVisits, shareBeyond, shareCutOff } from "./visits.js";

export interface Traffic {
  /** Events a second. Without it, the events' own pace. */
  rate?: number;
  eventsPerMessage: number;
  /** The most events to play. */
  maxEvents: number;
}

/** A small file is played several times over to fill the first. Every minute played takes time, hence the second. */
const PERIOD = { least: 10 * MINUTE, most: 3 * HOUR };
/** However slowly they come. */
const LEAST_EVENTS = 50;
/** With fewer, chance moves an estimate by a tenth or more. */
const ENOUGH_EVENTS = 500;
/** No visit takes more of a sample than this. */
const LONGEST_VISIT = 1 / 4;
/** After so many of a visit's events, the next ones cost about the same. */
const SETTLED_VISIT = 1000;
const NEGLIGIBLE = 0.1;

const START = Date.UTC(2026, 0);
const WARM_UP = 2 * MINUTE;

/** Whole visits from a population, ready to be played at some rate. */
export class Sample {
  readonly rate: number;
  readonly plan: Plan;
  /** How many events are played. */
  readonly size: number;

  constructor(
    readonly population: Population,
    readonly traffic: Traffic,
  ) {
    const { plan, size, roots } = population;
    if (roots.length === 0) throw new Error('No pipeline takes any event of the file; "lull run" shows why.');
    this.plan = plan;
    this.rate = traffic.rate ?? population.ownRate;
    const eventsOf = (period: number) => Math.max(LEAST_EVENTS, Math.round((this.rate * period) / SECOND));
    this.size = Math.min(Math.ceil(traffic.maxEvents), clamp(size, eventsOf(PERIOD.least), eventsOf(PERIOD.most)));
  }

  static of(config: unknown, events: EventObject[], traffic: Traffic): Sample {
    const population = new Population(config, traffic.rate);
    for (const event of events) population.add(event);
    return new Sample(population, traffic);
  }

  with(changes: Partial<Traffic>): Sample {
    return new Sample(this.population, { ...this.traffic, ...changes });
  }

  /** Why the sample may be too short to stand for the traffic, each reason a whole sentence. */
  get doubts(): string[] {
    const { roots, size } = this.population;
    const last = maxOf(roots, (root) => root.last);
    const named = (isDoubtful: (root: Root) => boolean) =>
      roots
        .filter(isDoubtful)
        .map(({ pipeline }) => pipeline.name)
        .join(", ");
    const cutOff = named(
      ({ pipeline, visits, fullAt }) => !isSpedUp(pipeline) && shareCutOff(visits, fullAt ?? last) > NEGLIGIBLE,
    );
    const tooLong = named(
      ({ pipeline, visits }) =>
        this.longest < SETTLED_VISIT && (isSpedUp(pipeline) || shareBeyond(visits, this.longest) > NEGLIGIBLE),
    );
    return [
      cutOff &&
        `The sample is too short: the ${size} events that were read end amid the windows of ${cutOff}. Give a file that covers more time, if need be with fewer keys.`,
      tooLong && `The sample is too short for the busiest keys of ${tooLong}. Raise --sample.`,
      !tooLong &&
        this.traffic.maxEvents < ENOUGH_EVENTS &&
        "The sample is too short to rule out chance. Raise --sample.",
    ].filter((doubt): doubt is string => Boolean(doubt));
  }

  async profile(tuning: Tuning): Promise<Profile & { landedPerEvent: Landed }> {
    const { plan, population, rate, size } = this;
    const { eventsPerMessage } = this.traffic;
    const period = { start: START, length: (size * SECOND) / rate };
    const random = seededRandom();
    const events = population.roots.flatMap(({ pipeline, visits, taken }) => {
      const wanted = Math.ceil((size * taken) / population.size);
      return replayOf(pipeline, pickVisits(visits, wanted, this.longest), period, random);
    });

    const pipelines = plan.pipelines.map((one) => (one.from === undefined ? readingReplay(one) : one));
    const replayPlan = { ...plan, pipelines, roots: pipelines.filter(({ from }) => from === undefined) };
    const entries: Entry[] = [];
    const landedPerEvent = { results: 0, writeUnits: 0 };
    const shape = { eventsPerMessage, bytesPerEvent: population.bytesPerEvent };
    const stack = new MeteredStack(replayPlan, START - WARM_UP, {
      // Each pipeline has its own copy of an event.
      eventsPerMessage: eventsPerMessage > 1 ? Math.round((eventsPerMessage * events.length) / size) : 1,
      tuning,
      company: flowOf(shape, rate),
      onCharge(charge, by, time) {
        if (time >= START) entries.push({ charge, by, minute: Math.floor((time - START) / MINUTE) });
      },
      onResult: (result) => land(landedPerEvent, result, 1 / size),
    });
    await stack.startPipelines();
    await stack.play(events.sort((a, b) => a.at - b.at));
    await stack.close();

    const perIdleMinute = await MeteredStack.idleMinute(plan);
    const { ingest, sweep } = steadyMinute(entries, period.length / MINUTE, perIdleMinute);
    const perEvent = (amount: number) => Math.max(0, amount) / ((rate * MINUTE) / SECOND);
    return {
      ...shape,
      tuning,
      perEvent: tallyOf((of) => perEvent(of(ingest) + of(sweep) - of(perIdleMinute))),
      sweepReadsPerEvent: perEvent(sweep.readUnits - perIdleMinute.readUnits),
      perIdleMinute,
      landedPerEvent,
    };
  }

  private get longest(): number {
    return Math.ceil(this.traffic.maxEvents * LONGEST_VISIT);
  }
}
