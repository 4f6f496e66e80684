import { digest } from "../core/base/hash.js";
import { noCounts, type Reject } from "../core/base/outputs.js";
import { type Pipeline, type Plan, soleRootOf } from "../core/config/plan.js";
import { type Parsed, Unreadable } from "../core/events/parse.js";
import type { Arrival, Reading } from "../core/events/reading.js";
import { fitReject, rejectUnreadable } from "../core/events/reject.js";
import { partitionOf } from "./items/format.js";
import type { Target } from "./items/head.js";

/** Work on one key: new events, if any, and whatever has come due. */
export interface Job extends Target {
  arrivals?: { pipeline: Pipeline; readings: Reading[] };
}

export type SentReject = Reject & { id: string };

export const sealReject = (reject: Reject, ...identity: unknown[]): SentReject =>
  fitReject({ id: digest(JSON.stringify([reject.pipeline, ...identity]), 22), ...reject }) as SentReject;

/** Sorts events into one job per key, and remembers the `Owner` of each, which must be retried if its work fails. */
export class Intake<Owner> {
  readonly jobs = new Map<string, { job: Required<Job>; owners: Set<Owner> }>();
  /** Those that depend on no state, and so need no outbox. */
  readonly rejects: { reject: SentReject; owner: Owner }[] = [];
  /** By pipeline id. */
  readonly newest = new Map<string, number>();
  readonly counts = noCounts();

  constructor(private readonly plan: Plan) {}

  offer(pipelines: Pipeline[], event: Parsed, arrival: Arrival, owner: Owner): void {
    const reject = (rejected: Reject, element: number) => {
      this.rejects.push({ reject: sealReject(rejected, arrival.source, arrival.position, element), owner });
    };
    if (event instanceof Unreadable) {
      this.counts.rejected++;
      reject(rejectUnreadable(event, soleRootOf(this.plan)), 0);
      return;
    }
    for (const pipeline of pipelines) {
      const { id } = pipeline;
      const seen = (time: number) => this.newest.set(id, Math.max(time, this.newest.get(id) ?? time));
      pipeline.read(event, arrival, {
        counts: this.counts,
        reject,
        reading: (reading) => this.add(pipeline, reading, owner),
        seen: this.plan.watermark.type === "event" ? seen : undefined,
      });
    }
  }

  private add(pipeline: Pipeline, reading: Reading, owner: Owner): void {
    const { key } = reading;
    const pk = partitionOf(pipeline.id, key);
    let entry = this.jobs.get(pk);
    if (!entry) {
      entry = { job: { rules: pipeline, pk, key, arrivals: { pipeline, readings: [] } }, owners: new Set() };
      this.jobs.set(pk, entry);
    }
    entry.job.arrivals.readings.push(reading);
    entry.owners.add(owner);
  }
}
