import { groupBy } from "../core/base/collections.js";
import { ConfigError, quote } from "../core/base/errors.js";
import type { Counts, Result } from "../core/base/outputs.js";
import type { Pipeline, Plan } from "../core/config/plan.js";
import type { EventObject } from "../core/events/json.js";
import { type Parsed, Unreadable } from "../core/events/parse.js";
import type { Reading } from "../core/events/reading.js";
import { type Unpacker, unpacker } from "../core/events/unpack.js";
import { byGroup, Numbers } from "./numbers.js";
import { type Listener, Runner } from "./runner.js";

/** An event's place among the sessions. Each is null for an event in no session. */
export interface Labels {
  /** The `id` of its session's result. */
  sessionId: string | null;
  /** Its session's place among those of its key, from 1, in order of event time. */
  sessionIndex: number | null;
  /** Its own place in its session, from 1, in order of event time. */
  eventIndex: number | null;
  /** For known sessions: the id of its interval. */
  interval?: string | number | null;
}

/** The plan, with only the pipeline whose sessions label the events. `option` is how the caller names one. */
export function labelPlan(plan: Plan, name: string | undefined, option: string): Plan {
  const choices = plan.roots.map((root) => root.name).join(", ");
  if (name === undefined && plan.roots.length > 1)
    throw new ConfigError(`Several pipelines read the events; choose one with ${option}: ${choices}.`);
  const pipeline = plan.roots.find((root) => name === undefined || root.name === name);
  if (!pipeline)
    throw new ConfigError(`${option} is ${quote(name)}; expected a pipeline that reads the events: ${choices}.`);
  if (pipeline.type === "sliding" || pipeline.type === "pair") {
    const why = pipeline.type === "sliding" ? "an event is in several at once" : "they hold only a start and a stop";
    throw new ConfigError(`The ${pipeline.type} windows of ${quote(pipeline.name)} cannot label events, since ${why}.`);
  }
  return { ...plan, pipelines: [pipeline], roots: [pipeline] };
}

interface Session {
  id: string;
  index: number;
  interval: Result["interval"];
}

const intervalName = (interval: unknown, start: number, end: number) => JSON.stringify([interval, start, end]);

/**
 * Runs one pipeline over a whole input, and then tells each row's session. A row is an event, or under `each` one of
 * its elements. It keeps a few numbers for each row, and none of its text.
 */
export class Labeller {
  private readonly runner: Runner;
  private readonly pipeline: Pipeline;
  private readonly unpack: Unpacker;
  private rows = 0;
  /** An entry in each for every event that the pipeline took, in order of arrival. */
  private readonly taken = { rows: new Numbers(), keys: new Numbers(), times: new Numbers(), passives: new Numbers() };
  /** By place in `taken`. It stops at the last event that has an order within its millisecond. */
  private readonly orders = new Numbers();
  private keyCount = 0;
  /** Known sessions may overlap, so an event's time does not tell which it is in. */
  private readonly intervals = { numbers: new Map<string, number>(), ofTaken: new Numbers() };
  /** The windows of the key that is being finished, in order. One that was rejected has no result. */
  private closed: { count: number; result?: Result }[] | undefined;
  private readonly sessions: Session[] = [];
  /** By row, both from 1. */
  private sessionNumbers = new Uint32Array();
  private eventIndexes = new Uint32Array();

  constructor(plan: Plan, listener: Listener, clock: number) {
    this.pipeline = plan.roots[0]!;
    this.unpack = unpacker(this.pipeline.spec.each, this.pipeline.fields);
    const alsoTaken = listener.watch?.(this.pipeline);
    const own: Listener = {
      reject: (reject) => {
        this.closed?.push({ count: (reject.event as { count: number }).count });
        listener.reject(reject);
      },
      result: (result) => {
        this.closed?.push({ count: result.count, result });
        listener.result(result);
      },
      watch: () => (reading, key) => {
        this.take(reading, key);
        alsoTaken?.(reading, key);
      },
    };
    this.runner = new Runner(plan, own, clock);
  }

  get counts(): Counts {
    return this.runner.counts;
  }

  /** The names of the labels that this pipeline gives. */
  get names(): (keyof Labels)[] {
    const names = ["sessionId", "sessionIndex", "eventIndex"] as const;
    return this.pipeline.type === "intervals" ? [...names, "interval"] : [...names];
  }

  /** Answers with the rows that the event makes. Input that is no event makes none. */
  push(event: Parsed, line?: number): EventObject[] {
    this.runner.push(event, line);
    const rows = event instanceof Unreadable ? [] : this.rowsOf(event);
    this.rows += rows.length;
    return rows;
  }

  finish(): void {
    this.sessionNumbers = new Uint32Array(this.rows);
    this.eventIndexes = new Uint32Array(this.rows);
    const times = this.taken.times.values;
    const orders = this.orders.values;
    const takenOf = byGroup(this.taken.keys.values, this.keyCount, (at) => at);
    let key = 0;
    this.closed = [];
    for (const _ of this.runner.finish()) {
      this.labelKey(
        takenOf(key++).sort((a, b) => times[a]! - times[b]! || (orders[a] ?? 0) - (orders[b] ?? 0) || a - b),
      );
      this.closed = [];
    }
  }

  /** After `finish`. Rows count from 0. */
  labelsOf(row: number): Labels {
    const session = this.sessionNumbers[row] ? this.sessions[this.sessionNumbers[row] - 1] : undefined;
    const labels: Labels = {
      sessionId: session?.id ?? null,
      sessionIndex: session?.index ?? null,
      eventIndex: this.eventIndexes[row] || null,
    };
    if (this.pipeline.type === "intervals") labels.interval = session?.interval ?? null;
    return labels;
  }

  private rowsOf(event: EventObject): EventObject[] {
    try {
      const parts = this.unpack(event);
      // An envelope with one event in it is one row, and is printed as it came.
      if (!parts || parts.length <= (this.pipeline.spec.each === undefined ? 1 : 0)) return [event];
      return parts.map((part) => (part.event instanceof Unreadable ? event : part.event));
    } catch {
      // The pipeline has rejected it whole.
      return [event];
    }
  }

  private take({ time, order, element, spans }: Reading, key: number): void {
    if (order) {
      while (this.orders.length < this.taken.rows.length) this.orders.push(0);
      this.orders.push(order);
    }
    this.taken.rows.push(this.rows + element);
    this.taken.keys.push(key);
    this.taken.times.push(time);
    this.taken.passives.push(spans[0]!.traits?.passive ? 1 : 0);
    if (key >= this.keyCount) this.keyCount = key + 1;
    const { interval, start, end } = spans[0]!;
    if (interval !== undefined) this.intervals.ofTaken.push(this.intervalNumber(interval, start, end));
  }

  private intervalNumber(...interval: Parameters<typeof intervalName>): number {
    const [{ numbers }, name] = [this.intervals, intervalName(...interval)];
    if (!numbers.has(name)) numbers.set(name, numbers.size);
    return numbers.get(name)!;
  }

  /** `events` are one key's, in order of time. */
  private labelKey(events: Float64Array): void {
    const rows = this.taken.rows.values;
    const parts = this.pipeline.type === "intervals" ? this.partByInterval(events) : this.partByCount(events);
    for (const [at, [{ id, interval }, members]] of parts.entries()) {
      const number = this.sessions.push({ id, interval, index: at + 1 });
      for (let place = 0; place < members.length; place++) {
        const row = rows[members[place]!]!;
        this.sessionNumbers[row] = number;
        this.eventIndexes[row] = place + 1;
      }
    }
  }

  /**
   * Other windows do not overlap, so each holds a run of the key's events, as many as it counts. Between two runs
   * there are only passive events that found no session open.
   */
  private partByCount(events: Float64Array): [Result, ArrayLike<number>][] {
    const passives = this.taken.passives.values;
    let next = 0;
    return this.closed!.flatMap(({ count, result }) => {
      while (passives[events[next]!]) next++;
      next += count;
      return result ? [[result, events.subarray(next - count, next)]] : [];
    });
  }

  private partByInterval(events: Float64Array): [Result, ArrayLike<number>][] {
    const ofTaken = this.intervals.ofTaken.values;
    const members = groupBy(events, (event) => ofTaken[event]!);
    return this.closed!.flatMap(({ result }) => result ?? [])
      .sort((a, b) => Date.parse(a.first) - Date.parse(b.first))
      .map((result) => {
        const number = this.intervalNumber(result.interval, Date.parse(result.start), Date.parse(result.end));
        return [result, members.get(number)!];
      });
  }
}
