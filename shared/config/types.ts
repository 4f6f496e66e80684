/** Text with a unit: `500ms`, `10s`, `30m`, `1h30m`, `7d`. */
export type Duration = string;

// biome-ignore lint/suspicious/noExplicitAny: without an event type or state type, users' functions may read anything
export type Untyped = any;

export type UntypedEvent = Record<string, Untyped>;

/** A name, a dotted path, a path through arrays (`items[].quantity`), or a function of the event. */
export type Field<Event = UntypedEvent> = string | ((event: Event) => unknown);

type Scalar = string | number | boolean | null;

/** Field to allowed value or values, all of which must hold; or a function of the event. */
export type Condition<Event = UntypedEvent> =
  { readonly [field: string]: Scalar | readonly Scalar[] } | ((event: Event) => unknown);

export type Trigger = { readonly after: Duration } | { readonly count: number };

export interface Interval {
  readonly id: string | number;
  readonly start: string | number;
  readonly end: string | number;
}

export type WindowConfig<Event = UntypedEvent> =
  | {
      readonly type: "session";
      readonly gap: Duration;
      readonly gapField?: Field<Event>;
      readonly gaps?: Readonly<Record<string, Duration>>;
      readonly touching?: "merge" | "split";
      readonly cutEvery?: Duration;
    }
  | { readonly type: "tumbling"; readonly size: Duration; readonly offset?: Duration }
  | { readonly type: "sliding"; readonly size: Duration; readonly every: Duration }
  | { readonly type: "intervals"; readonly intervals: readonly Interval[] | string }
  | {
      readonly type: "pair";
      readonly start: Condition<Event>;
      readonly stop: Condition<Event>;
      readonly minDuration?: Duration;
      readonly maxDuration?: Duration;
    };

/** Your own aggregate. State is JSON; the functions are pure, and indifferent to the order of events. */
export interface CustomAggregate<Event = UntypedEvent, State = Untyped, Value = unknown> {
  readonly init: () => State;
  readonly add: (state: State, event: Event) => State;
  readonly merge: (a: State, b: State) => State;
  readonly result: (state: State) => Value;
}

export type AggregateConfig<Event = UntypedEvent> = {
  readonly where?: Condition<Event>;
  /** Identifies the aggregate's stored state across deploys, in place of the text of its functions. */
  readonly version?: string | number;
} & (
  | { readonly count: true }
  | { readonly sum: Field<Event> }
  | { readonly min: Field<Event> }
  | { readonly max: Field<Event> }
  | { readonly avg: Field<Event> }
  | { readonly first: Field<Event> }
  | { readonly last: Field<Event> }
  | { readonly list: Field<Event>; readonly limit?: number }
  | { readonly countDistinct: Field<Event> }
  | { readonly ratio: readonly [string, string] }
  | { readonly funnel: readonly Condition<Event>[] }
  | { readonly top: number; readonly by: Field<Event>; readonly fields: readonly string[] }
  | CustomAggregate<Event>
);

export interface PipelineOptions<Event = UntypedEvent> {
  readonly where?: Condition<Event>;
  readonly key?: Field<Event> | readonly Field<Event>[] | null;
  readonly time?: Field<Event>;
  /** `auto`, `s`, `ms`, `us`, `ns`, or a pattern in Unicode date tokens. */
  readonly timeFormat?: string;
  readonly timeZone?: string;
  readonly id?: Field<Event>;
  readonly window: WindowConfig<Event>;
  readonly aggregates?: Readonly<Record<string, AggregateConfig<Event>>>;
  readonly allowedLateness?: Duration;
  readonly mode?: "accumulating" | "discarding";
  readonly early?: Trigger;
  readonly late?: Trigger;
}

/** Under `from` or `each`, functions see an upstream result or an array's element, not the input's event type. */
export type PipelineConfig<Event = UntypedEvent> =
  | (PipelineOptions<Event> & { readonly from?: undefined; readonly each?: undefined })
  | (PipelineOptions & { readonly from: string; readonly each?: Field })
  | (PipelineOptions & { readonly from?: undefined; readonly each: Field<Event> });

export type WatermarkConfig =
  | { readonly type?: "clock"; readonly delay?: Duration; readonly maxFuture?: Duration }
  | { readonly type: "event"; readonly delay?: Duration; readonly maxFuture?: Duration; readonly idle?: Duration }
  | { readonly type: "manual" };

export interface Config<Event = UntypedEvent> {
  readonly watermark?: WatermarkConfig;
  readonly pipelines: Readonly<Record<string, PipelineConfig<Event>>>;
}

/** A config of any event type. */
export type AnyConfig = Config<Untyped>;
