import { attempt } from "es-toolkit";
import { chunkBySize, groupBy } from "../../core/base/collections.js";
import { noCounts, type Reject } from "../../core/base/outputs.js";
import { type Pipeline, type Plan, soleRootOf } from "../../core/config/plan.js";
import { bytesInflated } from "../../core/events/encoded.js";
import { jsonBytes } from "../../core/events/json.js";
import { type Parsed, Unreadable } from "../../core/events/parse.js";
import type { Arrival, Reading } from "../../core/events/reading.js";
import { rejectUnreadable } from "../../core/events/reject.js";
import { type SentReject, sealReject } from "../items/outbox.js";
import type { Tallier } from "../watermarks/statistics.js";

/** One key's share of an intake. */
export interface Share<Owner> {
  pipeline: Pipeline;
  readings: Reading[];
  /** For each reading, who must try again if it fails. */
  owners: Owner[];
}

interface Refused<Owner> {
  reject: Reject;
  arrival: Arrival;
  element: number;
  owner: Owner;
}

/** Readings and rejects that are held at once. A batch that makes more is worked in portions. */
const PORTION = 50_000;
/** A small batch can inflate to gigabytes, so a portion also ends once so much has been inflated for it. */
const INFLATED_BYTES = 8 * 1024 * 1024;
/** Past so many from one message, rejects of one reason travel together, or a message could make 200,000 sends. */
const SINGLE_REJECTS = 1000;
const BUNDLE_BYTES = 60 * 1024;

/** Sorts events by pipeline and key, and remembers the `Owner` of each. */
export class Intake<Owner> {
  readonly shares = new Map<string, Share<Owner>>();
  readonly counts = noCounts();
  /** Rejects that depend on no state, and so need no outbox. */
  private readonly refused: Refused<Owner>[] = [];
  private held = 0;
  private readonly inflatedBefore = bytesInflated();

  constructor(
    private readonly plan: Plan,
    private readonly tallier?: Tallier,
  ) {}

  get isFull(): boolean {
    return this.held + this.refused.length >= PORTION || bytesInflated() - this.inflatedBefore >= INFLATED_BYTES;
  }

  offer(pipelines: Pipeline[], event: Parsed, arrival: Arrival, owner: Owner): void {
    const reject = (rejected: Reject, element: number) =>
      this.refused.push({ reject: rejected, arrival, element, owner });
    if (event instanceof Unreadable) {
      this.counts.rejected++;
      reject(rejectUnreadable(event, soleRootOf(this.plan)), 0);
      return;
    }
    const { tallier } = this;
    const followsEvents = tallier && this.plan.watermark.type === "event";
    for (const pipeline of pipelines) {
      pipeline.read(event, arrival, {
        counts: this.counts,
        reject,
        reading: (reading) => this.add(pipeline, reading, owner),
        seen: followsEvents ? (time) => tallier.sawTime(pipeline, time) : undefined,
      });
      tallier?.sawEvent(pipeline, event);
    }
  }

  get rejects(): { reject: SentReject; owner: Owner }[] {
    return [...groupBy(this.refused, ({ owner }) => owner)].flatMap(([owner, own]) => {
      const bulk = groupBy(own.slice(SINGLE_REJECTS), ({ reject }) => `${reject.reason} ${reject.pipeline}`);
      const sizeOf = ({ reject }: Refused<Owner>) => (attempt(() => jsonBytes(reject.event))[1] ?? BUNDLE_BYTES) + 1;
      const bundles = [...bulk.values()].flatMap((alike) => chunkBySize(alike, sizeOf, BUNDLE_BYTES)).map(bundle);
      return [...own.slice(0, SINGLE_REJECTS), ...bundles].map(({ reject, arrival, element }) => ({
        reject: sealReject(reject, arrival.source, arrival.position, element),
        owner,
      }));
    });
  }

  private add(pipeline: Pipeline, reading: Reading, owner: Owner): void {
    const name = JSON.stringify([pipeline.id, reading.key]);
    if (!this.shares.has(name)) this.shares.set(name, { pipeline, readings: [], owners: [] });
    const share = this.shares.get(name)!;
    share.readings.push(reading);
    share.owners.push(owner);
    this.held++;
    this.tallier?.sawReading(pipeline, reading);
  }
}

function bundle<Owner>(alike: Refused<Owner>[]): Refused<Owner> {
  const first = alike[0]!;
  if (alike.length === 1) return first;
  const detail = `One message had so many rejects that these ${alike.length} are listed together. The first: ${first.reject.detail}`;
  return { ...first, reject: { ...first.reject, detail, event: alike.map(({ reject }) => reject.event) } };
}
