// Has pipelines read events, and groups what they read by key. Each event has an owner, such as the message that it
// came in, who must offer it again if its key cannot be committed.

import { attempt } from "es-toolkit";
import { chunkBySize, groupBy } from "../../core/base/collections.js";
import { quote } from "../../core/base/errors.js";
import { type Counts, noCounts, type Reject } from "../../core/base/outputs.js";
import { offer } from "../../core/config/offer.js";
import type { Pipeline } from "../../core/config/plan.js";
import { bytesInflated } from "../../core/events/encoded.js";
import { envelopeOf } from "../../core/events/envelope.js";
import { jsonBytes } from "../../core/events/json.js";
import { type Parsed, Unreadable } from "../../core/events/parse.js";
import type { Arrival, Reading } from "../../core/events/reading.js";
import { REDRIVE_SOURCE } from "../../ports/queue/attributes.js";
import { identifyReject, type SentReject } from "../items/outbox.js";
import type { EventStatistics } from "../watermarks/statistics.js";

export interface Owned<Value, Owner> {
  value: Value;
  owner: Owner;
}

export interface KeyEvents<Owner> {
  pipeline: Pipeline;
  key: Reading["key"];
  events: Owned<Reading, Owner>[];
}

interface Refused<Owner> {
  reject: Reject;
  arrival: Arrival;
  element: number;
  owner: Owner;
  /** Part of a bundle's id, since a second delivery may be cut into other bundles. */
  bundled?: [count: number];
}

/** Readings and rejects that are held at once. A batch that makes more is worked in portions. */
const PORTION = 50_000;
/** A small batch can inflate to gigabytes, so a portion also ends once so much has been inflated for it. */
const INFLATED_BYTES = 8 * 1024 * 1024;
/** A message's rejects beyond this many are bundled by reason. Otherwise one message could cause 200,000 sends. */
const SINGLE_REJECTS = 1000;
const BUNDLE_BYTES = 60 * 1024;

export class EventsByKey<Owner> {
  readonly keys = new Map<string, KeyEvents<Owner>>();
  /** Of events that reach no key, by pipeline name. Input that no pipeline could read is counted under null. */
  readonly counts = new Map<string | null, Counts>();
  readonly owners: Owner[] = [];
  private readonly refused: Refused<Owner>[] = [];
  private readings = 0;
  private readonly inflatedBefore = bytesInflated();

  constructor(
    private readonly messageOf: (owner: Owner) => unknown,
    private readonly statistics?: EventStatistics,
  ) {}

  get isFull(): boolean {
    return this.readings + this.refused.length >= PORTION || bytesInflated() - this.inflatedBefore >= INFLATED_BYTES;
  }

  offer(candidates: Pipeline[], event: Parsed, arrival: Arrival, owner: Owner): void {
    const { statistics } = this;
    const { pipeline: addressee } = arrival;
    const pipelines = candidates.filter(({ name }) => addressee === undefined || name === addressee);
    const reject = (rejected: Reject, element = 0) =>
      this.refused.push({ reject: withOrigin(rejected, event, arrival, element), arrival, element, owner });
    this.owners.push(owner);
    if (addressee !== undefined && pipelines.length === 0) {
      this.countsOf(addressee).rejected++;
      return void reject(misaddressed(event, addressee));
    }
    const readers = pipelines.map((pipeline) => {
      const reading = (value: Reading) => this.add(pipeline, value, owner);
      const counts = this.countsOf(pipeline.name);
      return { pipeline, sink: { counts, reject, reading, seen: statistics?.timeListener(pipeline) } };
    });
    offer(event, arrival, { readers, counts: this.countsOf(null), reject });
    if (!(event instanceof Unreadable)) for (const pipeline of pipelines) statistics?.sawEvent(pipeline, event);
  }

  /** The rejects that depend on no key's state. */
  get rejects(): Owned<SentReject, Owner>[] {
    return [...groupBy(this.refused, ({ owner }) => this.messageOf(owner)).values()].flatMap((own) => {
      const bulk = groupBy(own.slice(SINGLE_REJECTS), ({ reject }) => `${reject.reason} ${reject.pipeline}`);
      const sizeOf = ({ reject }: Refused<Owner>) => (attempt(() => jsonBytes(reject.event))[1] ?? BUNDLE_BYTES) + 1;
      const bundles = [...bulk.values()].flatMap((alike) => chunkBySize(alike, sizeOf, BUNDLE_BYTES)).flatMap(bundle);
      return [...own.slice(0, SINGLE_REJECTS), ...bundles].map(({ reject, arrival, element, owner, bundled = [] }) => ({
        value: identifyReject(reject, arrival.source, arrival.position, element, ...bundled),
        owner,
      }));
    });
  }

  private countsOf(name: string | null): Counts {
    const counts = this.counts.get(name) ?? noCounts();
    this.counts.set(name, counts);
    return counts;
  }

  private add(pipeline: Pipeline, reading: Reading, owner: Owner): void {
    const name = JSON.stringify([pipeline.id, reading.key]);
    const own = this.keys.get(name) ?? { pipeline, key: reading.key, events: [] };
    this.keys.set(name, own);
    own.events.push({ value: reading, owner });
    this.readings++;
    this.statistics?.sawReading(pipeline, reading);
  }
}

const misaddressed = (event: Parsed, pipeline: string): Reject => ({
  reason: "bad_value",
  pipeline,
  detail: `The event is for the pipeline ${quote(pipeline)}, and none of that name reads the input; deploy it, and redrive.`,
  event: event instanceof Unreadable ? event.text : event,
});

function withOrigin(reject: Reject, offered: Parsed, { source, isBackfill, part }: Arrival, element: number): Reject {
  const origin: Reject["origin"] = isBackfill ? { backfill: true } : {};
  if (offered instanceof Unreadable || reject.event === offered) {
    if (part !== undefined) origin.part = part;
    if (source.startsWith(REDRIVE_SOURCE)) origin.redriveOf = source.slice(REDRIVE_SOURCE.length);
  } else origin.part = `${envelopeOf(offered)?.index ?? 0}.${element}`;
  return Object.keys(origin).length > 0 ? { ...reject, origin } : reject;
}

function bundle<Owner>(alike: Refused<Owner>[]): Refused<Owner>[] {
  const [first, second] = alike;
  if (!first || !second) return alike;
  const detail = `One message had so many rejects that these ${alike.length} are listed together. The first: ${first.reject.detail}`;
  return [
    {
      ...first,
      bundled: [alike.length],
      reject: {
        ...first.reject,
        origin: first.reject.origin?.backfill && { backfill: true },
        detail,
        event: alike.map(({ reject }) => reject.event),
      },
    },
  ];
}
