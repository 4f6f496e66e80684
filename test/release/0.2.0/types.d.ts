// The declarations of release 0.2.0, without comments or private members. Never edit them.
import * as v from "valibot";

type Untyped = any;
type UntypedEvent = Record<string, Untyped>;
type Field<Event = UntypedEvent> = string | ((event: Event) => unknown);
type FieldName = string & {
  readonly meaning?: "field";
};
type Scalar = string | number | boolean | null;
type Allowed = Scalar | readonly Scalar[];
interface Tests {
  readonly gt?: number;
  readonly gte?: number;
  readonly lt?: number;
  readonly lte?: number;
  readonly not?: Allowed;
  readonly exists?: boolean;
}
type Condition<Event = UntypedEvent> =
  | {
      readonly [field: string]: Allowed | Tests;
    }
  | ((event: Event) => unknown);
type Reads<Option extends PropertyKey = string> = {
  [Name in Option]?: "value" | "number" | "condition";
};
type Json =
  | null
  | boolean
  | number
  | string
  | Json[]
  | {
      [name: string]: Json;
    };
type Key = string | string[] | null;
type Timing = "early" | "on_time" | "late";
type EndedBy = "gap" | "cut" | "maxDuration" | "start" | "split" | "end" | "maxEvents";
interface Result<Values = Record<string, Json>, Name extends string = string> {
  id: string;
  pipeline: Name;
  key: Key;
  interval?: string | number;
  start: string;
  end: string;
  first: string;
  last: string;
  durationMs: number;
  count: number;
  values: Values;
  timing: Timing;
  final: boolean;
  replaces: string[];
  endedBy?: EndedBy;
  continues?: true;
  truncated?: string[];
  approximate?: string[];
  partial?: string[];
}
type RejectReason =
  "bad_json" | "no_key" | "bad_time" | "bad_value" | "future" | "late" | "no_window" | "unpaired" | "too_large";
interface Reject {
  id?: string;
  reason: RejectReason;
  pipeline: string | null;
  detail: string;
  event: unknown;
  line?: number;
}
interface Counts {
  accepted: number;
  filtered: number;
  duplicate: number;
  tooShort: number;
  rejected: number;
  results: number;
}
type EventObject = Record<string, unknown>;
interface Span {
  start: number;
  end: number;
  interval?: string | number;
  role?: "start" | "stop";
  repeat?: {
    times: number;
    every: number;
  };
  traits?: Traits;
}
interface Traits {
  starts?: boolean;
  ends?: boolean;
  passive?: boolean;
  watched?: Record<string, string>;
}
interface Arrival {
  source: string;
  sentAt: number;
  position: number;
  tie: number;
  at: number;
  time?: number;
  shift?: number;
  line?: number;
  carrier?: {
    source: string;
    position: number;
  };
}
interface Reading {
  event: EventObject;
  arrival: Arrival;
  element: number;
  key: Key;
  time: number;
  id: string | undefined;
  inheritsId?: boolean;
  isUntimed?: boolean;
  spans: Span[];
  inputs: unknown[];
}
type Placed = Pick<Reading, "time" | "arrival" | "element">;
type Caveat = "truncated" | "approximate" | "partial";
interface Aggregator<State = unknown, Input = unknown> {
  read(event: EventObject): Input | undefined;
  init(): State;
  add(state: State, input: Input, placed: Placed): State;
  merge(a: State, b: State): State;
  result(state: State): Json;
  caveat?(state: State): Caveat | undefined;
  emptyAfter?(state: State): State;
  fallible?: boolean;
}
type Checked<Entries extends v.ObjectEntries> = v.InferOutput<v.StrictObjectSchema<Entries, undefined>>;
interface AggregateTypes {
  event: unknown;
  given: unknown;
  options: unknown;
  value: unknown;
}
type FieldValue<Given, Option extends string> =
  Given extends Record<Option, (event: never) => infer Value> ? NonNullable<Value> : Json;
interface AggregateContext {
  label: string;
  operand(name: string): Aggregator;
}
interface Rule<Entries extends v.ObjectEntries> {
  schema: Entries;
  reads?: Reads<keyof Entries>;
  isList?: boolean;
  valueType?: "integer" | "number" | "boolean";
  create(spec: Checked<Entries>, context: AggregateContext): Aggregator;
}
type AggregateKind<Types extends AggregateTypes = AggregateTypes> = Rule<v.ObjectEntries> & {
  types?: Types;
};
interface SessionLimits {
  gap: number;
  touching: "merge" | "split";
  cutEvery?: number;
  zone?: string;
  maxDuration?: number;
  maxEvents?: number;
  isRuled: boolean;
}
interface Assigner {
  assign(time: number, event: EventObject): Span[];
  ignores?(event: EventObject): boolean;
  joins?(end: number, start: number): boolean;
  session?: SessionLimits;
}
type TimeReader = (value: unknown) => number;
interface WindowTypes {
  event: unknown;
  options: unknown;
}
interface WindowContext {
  path: string;
  readTime: TimeReader;
}
interface WindowKind<Types extends WindowTypes = WindowTypes, Entries extends v.ObjectEntries = v.ObjectEntries> {
  schema: Entries;
  reads?: Reads<keyof Entries>;
  isEndInclusive?: boolean;
  create(spec: Checked<Entries>, context: WindowContext): Assigner;
  types?: Types;
}
interface CalendarOptions {
  readonly type: "calendar";
  readonly unit: "day" | "week" | "month";
  readonly zone?: string;
}
interface CalendarTypes extends WindowTypes {
  options: CalendarOptions;
}
declare const calendar: WindowKind<
  CalendarTypes,
  {
    readonly unit: v.PicklistSchema<["day", "week", "month"], `one of ${string}`>;
    readonly zone: v.OptionalSchema<v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>, undefined>;
  }
>;
interface IntervalsOptions {
  readonly type: "intervals";
  readonly intervals: readonly Interval[] | string;
}
interface IntervalsTypes extends WindowTypes {
  options: IntervalsOptions;
}
interface Interval {
  readonly id: string | number;
  readonly start: string | number;
  readonly end: string | number;
}
declare const intervals: WindowKind<
  IntervalsTypes,
  {
    intervals: v.ArraySchema<
      v.ObjectSchema<
        {
          readonly id: v.CustomSchema<string | number, v.ErrorMessage<v.CustomIssue> | undefined>;
          readonly start: v.CustomSchema<string | number, v.ErrorMessage<v.CustomIssue> | undefined>;
          readonly end: v.CustomSchema<string | number, v.ErrorMessage<v.CustomIssue> | undefined>;
        },
        "an object of id, start and end"
      >,
      "a list of { id, start, end }, or the path of a file of them"
    >;
  }
>;
type Duration = string & {
  readonly meaning?: "duration";
};
interface PairOptions<Event> {
  readonly type: "pair";
  readonly start: Condition<Event>;
  readonly stop: Condition<Event>;
  readonly minDuration?: Duration;
  readonly maxDuration?: Duration;
}
interface PairTypes extends WindowTypes {
  options: PairOptions<this["event"]>;
}
declare const pair: WindowKind<
  PairTypes,
  {
    start: v.SchemaWithPipe<
      readonly [v.CustomSchema<Condition, v.ErrorMessage<v.CustomIssue> | undefined>, v.RawCheckAction<Condition>]
    >;
    stop: v.SchemaWithPipe<
      readonly [v.CustomSchema<Condition, v.ErrorMessage<v.CustomIssue> | undefined>, v.RawCheckAction<Condition>]
    >;
    minDuration: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>, v.TransformAction<string, number>]
      >,
      "0s"
    >;
    maxDuration: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>, v.TransformAction<string, number>]
      >,
      "24h"
    >;
  }
>;
interface SessionOptions<Event> {
  readonly type: "session";
  readonly gap: Duration;
  readonly gapField?: Field<Event>;
  readonly gaps?: Readonly<Record<string, Duration>>;
  readonly touching?: "merge" | "split";
  readonly cutEvery?: Duration;
  readonly zone?: string;
  readonly maxDuration?: Duration;
  readonly maxEvents?: number;
  readonly startOn?: Condition<Event>;
  readonly endOn?: Condition<Event>;
  readonly splitOn?: Field<Event> | readonly Field<Event>[];
  readonly passive?: Condition<Event>;
}
interface SessionTypes extends WindowTypes {
  options: SessionOptions<this["event"]>;
}
declare const session: WindowKind<
  SessionTypes,
  {
    gap: v.SchemaWithPipe<
      readonly [
        v.SchemaWithPipe<
          readonly [
            v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>,
            v.TransformAction<string, number>,
          ]
        >,
        v.MinValueAction<number, 1, "a duration of 1ms or more">,
      ]
    >;
    gapField: v.OptionalSchema<v.CustomSchema<Field, v.ErrorMessage<v.CustomIssue> | undefined>, undefined>;
    gaps: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [
          v.CustomSchema<Record<string, unknown>, v.ErrorMessage<v.CustomIssue> | undefined>,
          v.RecordSchema<
            v.StringSchema<undefined>,
            v.SchemaWithPipe<
              readonly [
                v.SchemaWithPipe<
                  readonly [
                    v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>,
                    v.TransformAction<string, number>,
                  ]
                >,
                v.MinValueAction<number, 1, "a duration of 1ms or more">,
              ]
            >,
            undefined
          >,
        ]
      >,
      undefined
    >;
    touching: v.OptionalSchema<v.PicklistSchema<["merge", "split"], `one of ${string}`>, "merge">;
    cutEvery: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [
          v.SchemaWithPipe<
            readonly [
              v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>,
              v.TransformAction<string, number>,
            ]
          >,
          v.MinValueAction<number, 1, "a duration of 1ms or more">,
        ]
      >,
      undefined
    >;
    zone: v.OptionalSchema<v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>, undefined>;
    maxDuration: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [
          v.SchemaWithPipe<
            readonly [
              v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>,
              v.TransformAction<string, number>,
            ]
          >,
          v.MinValueAction<number, 1, "a duration of 1ms or more">,
        ]
      >,
      undefined
    >;
    maxEvents: v.OptionalSchema<v.CustomSchema<number, v.ErrorMessage<v.CustomIssue> | undefined>, undefined>;
    startOn: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [v.CustomSchema<Condition, v.ErrorMessage<v.CustomIssue> | undefined>, v.RawCheckAction<Condition>]
      >,
      undefined
    >;
    endOn: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [v.CustomSchema<Condition, v.ErrorMessage<v.CustomIssue> | undefined>, v.RawCheckAction<Condition>]
      >,
      undefined
    >;
    splitOn: v.OptionalSchema<
      v.LazySchema<
        | v.CustomSchema<Field, v.ErrorMessage<v.CustomIssue> | undefined>
        | v.SchemaWithPipe<
            readonly [
              v.ArraySchema<v.CustomSchema<Field, v.ErrorMessage<v.CustomIssue> | undefined>, "a list">,
              v.MinLengthAction<Field[], 1, "a list that is not empty">,
            ]
          >
      >,
      undefined
    >;
    passive: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [v.CustomSchema<Condition, v.ErrorMessage<v.CustomIssue> | undefined>, v.RawCheckAction<Condition>]
      >,
      undefined
    >;
  }
>;
interface SlidingOptions {
  readonly type: "sliding";
  readonly size: Duration;
  readonly every: Duration;
}
interface SlidingTypes extends WindowTypes {
  options: SlidingOptions;
}
declare const sliding: WindowKind<
  SlidingTypes,
  {
    size: v.SchemaWithPipe<
      readonly [
        v.SchemaWithPipe<
          readonly [
            v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>,
            v.TransformAction<string, number>,
          ]
        >,
        v.MinValueAction<number, 1, "a duration of 1ms or more">,
      ]
    >;
    every: v.SchemaWithPipe<
      readonly [
        v.SchemaWithPipe<
          readonly [
            v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>,
            v.TransformAction<string, number>,
          ]
        >,
        v.MinValueAction<number, 1, "a duration of 1ms or more">,
      ]
    >;
  }
>;
interface TumblingOptions {
  readonly type: "tumbling";
  readonly size: Duration;
  readonly offset?: Duration;
}
interface TumblingTypes extends WindowTypes {
  options: TumblingOptions;
}
declare const tumbling: WindowKind<
  TumblingTypes,
  {
    size: v.SchemaWithPipe<
      readonly [
        v.SchemaWithPipe<
          readonly [
            v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>,
            v.TransformAction<string, number>,
          ]
        >,
        v.MinValueAction<number, 1, "a duration of 1ms or more">,
      ]
    >;
    offset: v.OptionalSchema<
      v.SchemaWithPipe<
        readonly [v.CustomSchema<string, v.ErrorMessage<v.CustomIssue> | undefined>, v.TransformAction<string, number>]
      >,
      "0s"
    >;
  }
>;
declare const windowKinds_calendar: typeof calendar;
declare const windowKinds_intervals: typeof intervals;
declare const windowKinds_pair: typeof pair;
declare const windowKinds_session: typeof session;
declare const windowKinds_sliding: typeof sliding;
declare const windowKinds_tumbling: typeof tumbling;
declare namespace windowKinds {
  export {
    windowKinds_calendar as calendar,
    windowKinds_intervals as intervals,
    windowKinds_pair as pair,
    windowKinds_session as session,
    windowKinds_sliding as sliding,
    windowKinds_tumbling as tumbling,
  };
}
interface CustomAggregate<Event = UntypedEvent, State = Untyped, Value = unknown> {
  readonly init: () => State;
  readonly add: (state: State, event: Event) => State;
  readonly merge: (a: State, b: State) => State;
  readonly result: (state: State) => Value;
}
type Returned<Given> = Given extends {
  result: (state: never) => infer Value;
}
  ? Value
  : never;
interface CustomTypes extends AggregateTypes {
  options: CustomAggregate<this["event"]>;
  value: Returned<this["given"]>;
}
declare const custom: AggregateKind<CustomTypes>;
interface CountDistinctOptions<Event> {
  readonly countDistinct: Field<Event>;
}
interface CountDistinctTypes extends AggregateTypes {
  options: CountDistinctOptions<this["event"]>;
  value: number;
}
declare const countDistinct: AggregateKind<CountDistinctTypes>;
interface DistinctOptions<Event> {
  readonly distinct: Field<Event>;
  readonly limit?: number;
}
interface DistinctTypes extends AggregateTypes {
  options: DistinctOptions<this["event"]>;
  value: string[];
}
declare const distinct: AggregateKind<DistinctTypes>;
interface FunnelOptions<Event> {
  readonly funnel: readonly Condition<Event>[];
}
interface FunnelTypes extends AggregateTypes {
  options: FunnelOptions<this["event"]>;
  value: number;
}
declare const funnel: AggregateKind<FunnelTypes>;
interface CountOptions {
  readonly count: true;
}
interface CountTypes extends AggregateTypes {
  options: CountOptions;
  value: number;
}
declare const count: AggregateKind<CountTypes>;
interface SumOptions<Event> {
  readonly sum: Field<Event>;
}
interface SumTypes extends AggregateTypes {
  options: SumOptions<this["event"]>;
  value: number;
}
declare const sum: AggregateKind<SumTypes>;
interface MinOptions<Event> {
  readonly min: Field<Event>;
}
interface MinTypes extends AggregateTypes {
  options: MinOptions<this["event"]>;
  value: number | null;
}
declare const min: AggregateKind<MinTypes>;
interface MaxOptions<Event> {
  readonly max: Field<Event>;
}
interface MaxTypes extends AggregateTypes {
  options: MaxOptions<this["event"]>;
  value: number | null;
}
declare const max: AggregateKind<MaxTypes>;
interface AvgOptions<Event> {
  readonly avg: Field<Event>;
}
interface AvgTypes extends AggregateTypes {
  options: AvgOptions<this["event"]>;
  value: number | null;
}
declare const avg: AggregateKind<AvgTypes>;
interface FirstOptions<Event> {
  readonly first: Field<Event>;
}
interface FirstTypes extends AggregateTypes {
  options: FirstOptions<this["event"]>;
  value: FieldValue<this["given"], "first"> | null;
}
declare const first: AggregateKind<FirstTypes>;
interface LastOptions<Event> {
  readonly last: Field<Event>;
}
interface LastTypes extends AggregateTypes {
  options: LastOptions<this["event"]>;
  value: FieldValue<this["given"], "last"> | null;
}
declare const last: AggregateKind<LastTypes>;
interface ListOptions<Event> {
  readonly list: Field<Event>;
  readonly limit?: number;
}
interface ListTypes extends AggregateTypes {
  options: ListOptions<this["event"]>;
  value: FieldValue<this["given"], "list">[];
}
declare const list: AggregateKind<ListTypes>;
type Shown<Given> = Given extends {
  fields: readonly (infer Name extends string)[];
}
  ? Record<Name, Json>
  : never;
interface TopOptions<Event> {
  readonly top: number;
  readonly by: Field<Event>;
  readonly fields: readonly FieldName[];
}
interface TopTypes extends AggregateTypes {
  options: TopOptions<this["event"]>;
  value: Shown<this["given"]>[];
}
declare const top: AggregateKind<TopTypes>;
interface PercentileOptions<Event> {
  readonly percentile: Field<Event>;
  readonly at: number;
}
interface PercentileTypes extends AggregateTypes {
  options: PercentileOptions<this["event"]>;
  value: number | null;
}
declare const percentile: AggregateKind<PercentileTypes>;
interface RatioOptions {
  readonly ratio: readonly [string, string];
}
interface RatioTypes extends AggregateTypes {
  options: RatioOptions;
  value: number | null;
}
declare const ratio: AggregateKind<RatioTypes>;
declare const aggregateKinds_avg: typeof avg;
declare const aggregateKinds_count: typeof count;
declare const aggregateKinds_countDistinct: typeof countDistinct;
declare const aggregateKinds_distinct: typeof distinct;
declare const aggregateKinds_first: typeof first;
declare const aggregateKinds_funnel: typeof funnel;
declare const aggregateKinds_last: typeof last;
declare const aggregateKinds_list: typeof list;
declare const aggregateKinds_max: typeof max;
declare const aggregateKinds_min: typeof min;
declare const aggregateKinds_percentile: typeof percentile;
declare const aggregateKinds_ratio: typeof ratio;
declare const aggregateKinds_sum: typeof sum;
declare const aggregateKinds_top: typeof top;
declare namespace aggregateKinds {
  export {
    aggregateKinds_avg as avg,
    aggregateKinds_count as count,
    aggregateKinds_countDistinct as countDistinct,
    aggregateKinds_distinct as distinct,
    aggregateKinds_first as first,
    aggregateKinds_funnel as funnel,
    aggregateKinds_last as last,
    aggregateKinds_list as list,
    aggregateKinds_max as max,
    aggregateKinds_min as min,
    aggregateKinds_percentile as percentile,
    aggregateKinds_ratio as ratio,
    aggregateKinds_sum as sum,
    aggregateKinds_top as top,
    custom as init,
  };
}
type Trigger =
  | {
      readonly after: Duration;
    }
  | {
      readonly count: number;
    };
type TypesOf<Kinds> = {
  [Name in keyof Kinds]: Kinds[Name] extends {
    types?: infer Types;
  }
    ? NonNullable<Types>
    : never;
};
type AggregateTypesByOption = TypesOf<typeof aggregateKinds>;
type OptionsOf<Types, Event> = Types extends {
  options: unknown;
}
  ? (Types & {
      event: Event;
    })["options"]
  : never;
type WindowConfig<Event = UntypedEvent> = OptionsOf<TypesOf<typeof windowKinds>[keyof typeof windowKinds], Event>;
type AggregateConfig<Event = UntypedEvent> = {
  readonly where?: Condition<Event>;
  readonly version?: string | number;
} & OptionsOf<AggregateTypesByOption[keyof AggregateTypesByOption], Event>;
interface PipelineOptions<Event = UntypedEvent> {
  readonly where?: Condition<Event>;
  readonly key?: Field<Event> | readonly Field<Event>[] | null;
  readonly time?: Field<Event> | readonly Field<Event>[];
  readonly timeFormat?: string;
  readonly timeZone?: string;
  readonly id?: Field<Event>;
  readonly window: WindowConfig<Event>;
  readonly aggregates?: Readonly<Record<string, AggregateConfig<Event>>>;
  readonly allowedLateness?: Duration;
  readonly mode?: "accumulating" | "discarding";
  readonly early?: Trigger;
  readonly late?: Trigger;
  readonly version?: string | number;
}
interface Chained {
  readonly from: string;
}
interface Unpacking<Event> {
  readonly each: Field<Event>;
}
type Without<Options> = {
  readonly [Name in keyof Options]?: undefined;
};
type PipelineConfig<Event = UntypedEvent> =
  | (PipelineOptions<Event> & Without<Chained & Unpacking<Event>>)
  | (PipelineOptions & Chained & Partial<Unpacking<UntypedEvent>>)
  | (PipelineOptions & Without<Chained> & Unpacking<Event>);
type GeneratedWatermark = {
  readonly delay?: Duration;
  readonly maxFuture?: Duration;
};
type ClockWatermark = GeneratedWatermark & {
  readonly type?: "clock";
};
type EventWatermark = GeneratedWatermark & {
  readonly type: "event";
  readonly idle?: Duration;
};
type ManualWatermark = {
  readonly type: "manual";
};
type WatermarkConfig = ClockWatermark | EventWatermark | ManualWatermark;
interface Config<Event = UntypedEvent> {
  readonly watermark?: WatermarkConfig;
  readonly pipelines: Readonly<Record<string, PipelineConfig<Event>>>;
}
type AnyConfig = Config<Untyped>;

export type {
  AggregateConfig,
  AggregateTypesByOption,
  AnyConfig,
  Condition,
  Config,
  Counts,
  CustomAggregate,
  Duration,
  EndedBy,
  Field,
  FieldName,
  Interval,
  Json,
  Key,
  PipelineConfig,
  Reject,
  RejectReason,
  Result,
  Tests,
  Timing,
  Trigger,
  Untyped,
  UntypedEvent,
  WatermarkConfig,
  WindowConfig,
};
