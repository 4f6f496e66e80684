import type * as aggregateKinds from "../aggregates/kinds.js";
import type { Duration } from "../base/duration.js";
import type { Condition, Field, Untyped, UntypedEvent } from "../events/field-types.js";
import type * as windowKinds from "../windows/kinds.js";

export type Trigger =
  | {
      /** Gives a result this long after the first event that no result has covered. */
      readonly after: Duration;
    }
  | {
      /** Gives a result when this many events are not yet covered by one. */
      readonly count: number;
    };

interface OnOpen {
  /**
   * Gives a result as soon as there is an open window that has had none.
   * @default false
   */
  readonly onOpen?: boolean;
}

export type EarlyTrigger = (Trigger & OnOpen) | Required<OnOpen>;

/** What each kind of window or aggregate declares of its types. */
type TypesOf<Kinds> = {
  [Name in keyof Kinds]: Kinds[Name] extends { types?: infer Types } ? NonNullable<Types> : never;
};

export type AggregateTypesByOption = TypesOf<typeof aggregateKinds>;

type OptionsOf<Types, Event> = Types extends { options: unknown } ? (Types & { event: Event })["options"] : never;

export type WindowConfig<Event = UntypedEvent> = OptionsOf<
  TypesOf<typeof windowKinds>[keyof typeof windowKinds],
  Event
>;

export type AggregateConfig<Event = UntypedEvent> = {
  /**
   * Only events that meet this count for the aggregate.
   * @default all events
   */
  readonly where?: Condition<Event>;
  /**
   * Identifies the aggregate's stored state across deploys. Change it when its functions change meaning.
   * @default none
   */
  readonly version?: string | number;
} & OptionsOf<AggregateTypesByOption[keyof AggregateTypesByOption], Event>;

export interface HistoryConfig {
  /** A session that begins more than this after the last event of the one before starts a new history. */
  readonly for: Duration;
  /**
   * The aggregates to give over all of the key's sessions too: any `count`, `sum`, `min`, `max`, `avg`, `first` or `last`.
   * @default none
   */
  readonly values?: readonly string[];
}

export interface PipelineOptions<Event = UntypedEvent> {
  /**
   * Only events that meet this are taken. The others are counted as filtered.
   * @default all events
   */
  readonly where?: Condition<Event>;
  /**
   * The field, or fields, that say whose event it is. Each key has windows of its own.
   * @default null, which is one key for all events
   */
  readonly key?: Field<Event> | readonly Field<Event>[] | null;
  /**
   * The field with the event's time, or several to join with a space, such as a date and a time of day.
   * @default when SQS received the event; a file needs it
   */
  readonly time?: Field<Event> | readonly Field<Event>[];
  /**
   * `auto`, `s`, `ms`, `us`, `ns`, `ticks`, `filetime`, or a pattern of date tokens, such as `dd/MM/yyyy HH:mm`.
   * @default "auto"
   */
  readonly timeFormat?: string;
  /**
   * The IANA zone of times that are written without an offset.
   * @default "UTC"
   */
  readonly timeZone?: string;
  /**
   * The field that identifies an event. A second one with the same id, key and time is skipped as a duplicate.
   * @default the event's place in its message or file
   */
  readonly id?: Field<Event>;
  /**
   * With `id`, an event is a duplicate whatever its time, as when a client stamps each retry anew.
   * @default "id-and-time"
   */
  readonly duplicatesBy?: "id" | "id-and-time";
  /**
   * The numeric field that orders events of the same millisecond. A blank counts as 0.
   * @default the time's own finer digits, and then the order of arrival
   */
  readonly orderBy?: Field<Event>;
  /** How a key's events are grouped. */
  readonly window: WindowConfig<Event>;
  /**
   * What to work out for each window, by the name that it has in a result's `values`.
   * @default none; every result has a `count` anyway
   */
  readonly aggregates?: Readonly<Record<string, AggregateConfig<Event>>>;
  /**
   * How long a complete window goes on taking events.
   * @default "0s"
   */
  readonly allowedLateness?: Duration;
  /**
   * Whether each result covers the whole window, or only the events that no earlier result covered.
   * @default "accumulating"
   */
  readonly mode?: "accumulating" | "discarding";
  /**
   * When to give results before the window is complete.
   * @default never
   */
  readonly early?: EarlyTrigger;
  /**
   * When to give results for events that come after the window is complete.
   * @default { count: 1 }; but a session with rules, given neither `early` nor `late`, is reported only once sealed
   */
  readonly late?: Trigger;
  /**
   * Gives each session its number among its key's sessions, the times of earlier ones, and totals over them all.
   * @default none
   */
  readonly history?: HistoryConfig;
  /**
   * Change this when a `key` function changes meaning, so that new events do not join the old keys' windows.
   * @default none
   */
  readonly version?: string | number;
}

interface Chained {
  /**
   * Another pipeline, whose sealed windows are this one's events.
   * @default none: the pipeline reads the input
   */
  readonly from: string;
  /**
   * Whether each of those windows counts at its end, or at its last or first event. The earlier that can lie, the longer
   * this pipeline waits, so a session's `first` needs a `maxDuration` or a `cutEvery` upstream.
   * @default "end"
   */
  readonly timedAt?: "end" | "last" | "first";
}

interface Unpacking<Event> {
  /**
   * The field with an array whose elements are the events. Each inherits its parent's other fields.
   * @default none
   */
  readonly each: Field<Event>;
}

type Without<Options> = { readonly [Name in keyof Options]?: undefined };

/** Under `from` or `each`, functions see an upstream result or an array's element, not the input's event type. */
export type PipelineConfig<Event = UntypedEvent> =
  | (PipelineOptions<Event> & Without<Chained & Unpacking<Event>>)
  | (PipelineOptions & Chained & Partial<Unpacking<UntypedEvent>>)
  | (PipelineOptions & Without<Chained> & Unpacking<Event>);

type GeneratedWatermark = {
  /**
   * How long to wait for events that are on their way, before their time is taken to be complete.
   * @default "1m"
   */
  readonly delay?: Duration;
  /**
   * An event further ahead of its arrival than this is rejected as `future`.
   * @default "1h"
   */
  readonly maxFuture?: Duration;
};

type ClockWatermark = GeneratedWatermark & {
  /**
   * Follows the time up to which the input queue has been processed. For live traffic.
   * @default "clock"
   */
  readonly type?: "clock";
};

type EventWatermark = GeneratedWatermark & {
  /** Follows the newest event time seen. For replays. */
  readonly type: "event";
  /**
   * After this long without events, it moves on at the clock's pace.
   * @default "5m"
   */
  readonly idle?: Duration;
};

type ManualWatermark = {
  /** Moves only when you set it. For batch loads and tests. */
  readonly type: "manual";
};

export type WatermarkConfig = ClockWatermark | EventWatermark | ManualWatermark;

export interface Config<Event = UntypedEvent> {
  /**
   * How Lull tells that all events up to some time have arrived, so that windows can close.
   * @default { type: "clock", delay: "1m" }
   */
  readonly watermark?: WatermarkConfig;
  /** The pipelines, by name. Each one without `from` is offered every event. */
  readonly pipelines: Readonly<Record<string, PipelineConfig<Event>>>;
}

/** A config of any event type. */
export type AnyConfig = Config<Untyped>;
