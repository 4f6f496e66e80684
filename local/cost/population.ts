import { maxOf, minOf } from "../../shared/core/base/collections.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { numericDigest } from "../../shared/core/base/hash.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { noCounts } from "../../shared/core/base/outputs.js";
import { type Pipeline, type Plan, planOf } from "../../shared/core/config/plan.js";
import { parseConfig } from "../../shared/core/config/schema.js";
import { type EventObject, jsonBytes } from "../../shared/core/events/json.js";
import { extentOf, type Reading } from "../../shared/core/events/reading.js";
import { type KeyedEvent, type Visit, visitsOf } from "./visits.js";

/** Far more events are read than played, so that the visits that are played are whole. */
const EVENTS_READ = { least: 100_000, most: 1_000_000 };
/** Between those bounds, reading goes on until the events cover the longest window this many times. */
const WINDOWS_COVERED = 10;
/** What is held in memory, for each pipeline. */
const MOST_KEPT = { events: 100_000, bytes: 50e6 };
/** The mean size is taken from the first so many events, and from one in so many after them. */
const MEASURED = 1000;

const ARRIVAL = { source: "", sentAt: 0, position: 0, tie: 0, at: END_OF_TIME };

/** What one pipeline takes of the input. Of a large input it keeps only some keys, but all their events. */
export class Root {
  taken = 0;
  first = Infinity;
  last = -Infinity;
  longestWindow = 0;
  /** Set once no more can be kept: the latest time until then. */
  fullAt: number | undefined;
  private kept: KeyedEvent[] = [];
  private oneKeyIn = 1;
  private cut: Visit[] | undefined;

  constructor(readonly pipeline: Pipeline) {}

  add(event: EventObject, reading: Reading, mostKept: number): void {
    const { time } = reading;
    const end = Math.max(extentOf(reading).end, time + (this.pipeline.pair?.maxDuration ?? 0));
    this.taken++;
    this.first = Math.min(this.first, time);
    this.last = Math.max(this.last, time);
    this.longestWindow = Math.max(this.longestWindow, end - time);
    if (this.fullAt !== undefined) return;
    const key = JSON.stringify(reading.key);
    if (this.oneKeyIn === 1 || numericDigest(key) % this.oneKeyIn === 0) this.kept.push({ event, time, key, end });
    if (this.kept.length > mostKept) this.thin();
  }

  /** To be asked once the input is read. */
  get visits(): Visit[] {
    this.cut ??= visitsOf(this.kept);
    return this.cut;
  }

  /** Drops half of the keys. If they are too few or too unequal for that, the start of the input has to do. */
  private thin(): void {
    const half = this.kept.filter(({ key }) => numericDigest(key) % (2 * this.oneKeyIn) === 0);
    if (Math.abs(half.length / this.kept.length - 1 / 2) > 1 / 10) this.fullAt = this.last;
    else [this.kept, this.oneKeyIn] = [half, 2 * this.oneKeyIn];
  }
}

/** The events that samples are drawn from. They will be played as live traffic, whatever the config's watermark. */
export class Population {
  readonly plan: Plan;
  readonly hasClockWatermark: boolean;
  size = 0;
  private readonly all: Root[];
  private readonly measured = { events: 0, bytes: 0 };
  private readonly counts = noCounts();

  /** Events with no time of their own are taken to have come evenly, at `rate` a second. */
  constructor(
    config: unknown,
    private readonly rate: number | undefined,
  ) {
    const { watermark, pipelines } = parseConfig(config);
    this.hasClockWatermark = watermark.type === "clock";
    const delay = watermark.type === "manual" ? MINUTE : watermark.delay;
    this.plan = planOf({ watermark: { type: "clock", delay, maxFuture: Infinity }, pipelines });
    const untimed = this.plan.roots.find(({ spec }) => spec.time === undefined);
    if (untimed && rate === undefined)
      throw new ConfigError(`The pipeline ${untimed.name} reads no time from its events, so give --rate.`);
    this.all = this.plan.roots.map((pipeline) => new Root(pipeline));
  }

  add(event: EventObject): void {
    if (this.size < MEASURED || this.size % MEASURED === 0) {
      this.measured.events++;
      this.measured.bytes += jsonBytes(event);
    }
    const arrival = { ...ARRIVAL, time: Math.round((this.size++ * SECOND) / (this.rate ?? 1)) };
    const mostKept = Math.min(MOST_KEPT.events, MOST_KEPT.bytes / this.bytesPerEvent);
    for (const root of this.all) {
      const { taken } = root;
      // An event with several elements goes by its first.
      const reading = (one: Reading) => root.taken === taken && root.add(event, one, mostKept);
      root.pipeline.read(event, arrival, { counts: this.counts, reading, reject() {} });
    }
  }

  get isEnough(): boolean {
    const isCovered = ({ first, last, longestWindow, fullAt }: Root) =>
      fullAt !== undefined || last - first >= WINDOWS_COVERED * longestWindow;
    return this.size >= EVENTS_READ.most || (this.size >= EVENTS_READ.least && this.roots.every(isCovered));
  }

  /** The pipelines that take any event. */
  get roots(): Root[] {
    return this.all.filter(({ taken }) => taken > 0);
  }

  get bytesPerEvent(): number {
    return this.measured.bytes / this.measured.events;
  }

  /** Events a second. */
  get ownRate(): number {
    const { roots } = this;
    const length = maxOf(roots, ({ last }) => last) - minOf(roots, ({ first }) => first);
    return (this.size * SECOND) / Math.max(SECOND, length);
  }
}
