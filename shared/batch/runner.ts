import { type Counts, noCounts, type Reject, type Result } from "../core/base/outputs.js";
import { offer, type Recipients } from "../core/config/offer.js";
import { downstreamOf, type Pipeline, type Plan } from "../core/config/plan.js";
import type { ReadSink } from "../core/config/reader.js";
import { feedArrival } from "../core/events/feed.js";
import type { Parsed } from "../core/events/parse.js";
import type { KeyState, Sink } from "../core/machine/state.js";
import { chainedWatermark, generatedWatermark, type NewestEventTime, timeInChain } from "../core/machine/watermark.js";
import type { PackedReadings } from "./packed-readings.js";
import type { Taken } from "./pipeline-run.js";
import { rowArrival } from "./row-arrival.js";
import { StreamRun } from "./stream-run.js";
import { finishKey, WholeRun } from "./whole-run.js";

export interface Listener {
  result(result: Result): void;
  reject(reject: Reject): void;
  /** Asked once for each pipeline, in case its events are wanted too. */
  watch?(pipeline: Pipeline): Taken | undefined;
}

/** A pipeline's keys once its input has ended, in the order of their results. */
export interface Unfinished {
  pipeline: Pipeline;
  batches: Generator<KeyState[]>;
  /** Whether its windows feed another pipeline, which only `finish` does. */
  isUpstream: boolean;
  finish(state: KeyState): void;
}

interface Stage {
  pipeline: Pipeline;
  run: WholeRun | StreamRun;
  sink: ReadSink;
  output: Sink;
  upstream: Stage | undefined;
  seen: NewestEventTime | undefined;
}

/** Runs a plan in memory, over events given one at a time. */
export class Runner {
  readonly counts: Counts = noCounts();
  private readonly stages: Stage[] = [];
  private readonly recipients: Recipients;
  private readonly streaming: boolean;
  private position = 0;

  constructor(
    private readonly plan: Plan,
    private readonly listener: Listener,
    private clock: number,
  ) {
    this.streaming = plan.watermark.type !== "manual";
    for (const pipeline of plan.pipelines) this.stages.push(this.createStage(pipeline));
    const readers = this.stages.filter(({ upstream }) => !upstream);
    this.recipients = { readers, counts: this.counts, reject: (reject) => listener.reject(reject) };
  }

  push(event: Parsed, line?: number): void {
    offer(event, rowArrival(this.position++, this.clock, line), this.recipients);
    if (this.streaming) this.moveWatermarks();
  }

  /** In place of `push`, for a whole input that another thread reads. `root` is a place in the plan's `roots`. */
  pushPacked(root: number, readings: PackedReadings): void {
    const { run } = this.stages.find(({ pipeline }) => pipeline === this.plan.roots[root])!;
    (run as WholeRun).addPacked(readings);
  }

  /** Moves the clock, which matters only under a watermark. */
  tick(clock: number): void {
    if (!this.streaming) return;
    this.clock = clock;
    this.moveWatermarks();
    for (const { run } of this.stages) (run as StreamRun).fireClockTriggers(clock);
  }

  *finish(): Generator<void> {
    for (const { run } of this.stages) yield* run.finish(this.clock);
  }

  /** In place of `finish`, for a whole input. Each pipeline must be finished before the next is asked for. */
  *release(): Generator<Unfinished> {
    for (const { pipeline, run, output } of this.stages) {
      const finish = (state: KeyState) => finishKey(pipeline, state, this.clock, output);
      yield { pipeline, batches: (run as WholeRun).release(), isUpstream: output.sealed !== undefined, finish };
    }
  }

  private moveWatermarks(): void {
    for (const { pipeline, run, upstream, seen } of this.stages) {
      const watermark = upstream
        ? chainedWatermark((upstream.run as StreamRun).watermark, upstream.pipeline, pipeline)
        : generatedWatermark(this.plan.watermark, this.clock, seen);
      (run as StreamRun).moveTo(watermark, this.clock);
    }
  }

  private createStage(pipeline: Pipeline): Stage {
    const { counts, listener } = this;
    const reject = (rejected: Reject) => listener.reject(rejected);
    const sink: Sink = { counts, reject, result: (result) => listener.result(result) };
    const run = new (this.streaming ? StreamRun : WholeRun)(pipeline, sink, listener.watch?.(pipeline));
    const stage: Stage = {
      pipeline,
      run,
      sink: { counts, reject, reading: (reading) => run.add(reading) },
      output: sink,
      upstream: this.stages.find((other) => other.pipeline.name === pipeline.from),
      seen: undefined,
    };
    if (this.streaming) {
      stage.sink.seen = (time) => {
        stage.seen = { newest: Math.max(time, stage.seen?.newest ?? time), at: this.clock };
      };
    }
    if (downstreamOf(this.plan, pipeline.name).length > 0)
      sink.sealed = (result, time) => this.feed(stage, result, time);
    return stage;
  }

  private feed(from: Stage, result: Result, time: number): void {
    for (const { pipeline, sink, upstream } of this.stages) {
      if (upstream !== from) continue;
      pipeline.read({ ...result }, feedArrival(result, timeInChain(pipeline, result, time), this.clock), sink);
    }
  }
}
