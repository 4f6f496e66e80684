import { type Counts, noCounts, type Reject, type Result } from "../core/base/outputs.js";
import { downstreamOf, type Pipeline, type Plan, soleRootOf } from "../core/config/plan.js";
import type { ReadSink } from "../core/config/reader.js";
import { feedArrival } from "../core/events/feed.js";
import { type Parsed, Unreadable } from "../core/events/parse.js";
import type { Arrival } from "../core/events/reading.js";
import { rejectUnreadable } from "../core/events/reject.js";
import type { Sink } from "../core/machine/state.js";
import { chainedWatermark, generatedWatermark, type Sighting } from "../core/machine/watermark.js";
import { PipelineRun } from "./pipeline-run.js";

export interface Listener {
  result(result: Result): void;
  reject(reject: Reject): void;
}

interface Stage {
  run: PipelineRun;
  intake: ReadSink;
  upstream: Stage | undefined;
  seen: Sighting | undefined;
}

/** Runs a plan in memory, over events given one at a time. */
export class Runner {
  readonly counts: Counts = noCounts();
  private readonly stages: Stage[] = [];
  private readonly roots: Stage[];
  private readonly streaming: boolean;
  private position = 0;

  constructor(
    private readonly plan: Plan,
    private readonly listener: Listener,
    private clock: number,
  ) {
    this.streaming = plan.watermark.type !== "manual";
    for (const pipeline of plan.pipelines) this.stages.push(this.createStage(pipeline));
    this.roots = this.stages.filter(({ upstream }) => !upstream);
  }

  push(event: Parsed, line?: number): void {
    if (event instanceof Unreadable) {
      this.counts.rejected++;
      this.listener.reject(rejectUnreadable(event, soleRootOf(this.plan), line));
      return;
    }
    const arrival: Arrival = { source: "", sentAt: 0, position: this.position++, tie: 0, at: this.clock, line };
    for (const { run, intake } of this.roots) run.pipeline.read(event, arrival, intake);
    if (this.streaming) this.moveWatermarks();
  }

  /** Moves the clock, which matters only under a watermark. */
  tick(clock: number): void {
    if (!this.streaming) return;
    this.clock = clock;
    this.moveWatermarks();
    for (const { run } of this.stages) run.fireClockTriggers(clock);
  }

  *finish(): Generator<void> {
    for (const { run } of this.stages) yield* run.finish(this.clock);
  }

  private moveWatermarks(): void {
    for (const { run, upstream, seen } of this.stages) {
      const watermark = upstream
        ? chainedWatermark(upstream.run.watermark, upstream.run.pipeline, run.pipeline)
        : generatedWatermark(this.plan.watermark, this.clock, seen);
      run.moveTo(watermark, this.clock);
    }
  }

  private createStage(pipeline: Pipeline): Stage {
    const { counts, listener } = this;
    const reject = (rejected: Reject) => listener.reject(rejected);
    const sink: Sink = { counts, reject, result: (result) => listener.result(result) };
    const run = new PipelineRun(pipeline, sink, this.streaming);
    const stage: Stage = {
      run,
      intake: { counts, reject, reading: (reading) => run.add(reading) },
      upstream: this.stages.find((other) => other.run.pipeline.name === pipeline.from),
      seen: undefined,
    };
    if (this.streaming) {
      stage.intake.seen = (time) => {
        stage.seen = { newest: Math.max(time, stage.seen?.newest ?? time), at: this.clock };
      };
    }
    if (downstreamOf(this.plan, pipeline.name).length > 0)
      sink.sealed = (result, time) => this.feed(stage, result, time);
    return stage;
  }

  private feed(from: Stage, result: Result, time: number): void {
    const arrival = feedArrival(result, time, this.clock);
    for (const { run, intake, upstream } of this.stages)
      if (upstream === from) run.pipeline.read({ ...result }, arrival, intake);
  }
}
