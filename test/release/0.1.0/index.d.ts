// The declarations of release 0.1.0, without comments or private members. Never edit them.
export type Json =
  | null
  | boolean
  | number
  | string
  | Json[]
  | {
      [name: string]: Json;
    };
export type Key = string | string[] | null;
export type Timing = "early" | "on_time" | "late";
export interface Result<Values = Record<string, Json>, Name extends string = string> {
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
  truncated?: string[];
  approximate?: string[];
  partial?: string[];
}
export type RejectReason =
  "bad_json" | "no_key" | "bad_time" | "bad_value" | "future" | "late" | "no_window" | "unpaired" | "too_large";
export interface Reject {
  id?: string;
  reason: RejectReason;
  pipeline: string | null;
  detail: string;
  event: unknown;
  line?: number;
}
export interface Counts {
  accepted: number;
  filtered: number;
  duplicate: number;
  tooShort: number;
  rejected: number;
  results: number;
}
export type Duration = string;
// biome-ignore lint/suspicious/noExplicitAny: as released
export type Untyped = any;
export type UntypedEvent = Record<string, Untyped>;
export type Field<Event = UntypedEvent> = string | ((event: Event) => unknown);
type Scalar = string | number | boolean | null;
export type Condition<Event = UntypedEvent> =
  | {
      readonly [field: string]: Scalar | readonly Scalar[];
    }
  | ((event: Event) => unknown);
export type Trigger =
  | {
      readonly after: Duration;
    }
  | {
      readonly count: number;
    };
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
  | {
      readonly type: "tumbling";
      readonly size: Duration;
      readonly offset?: Duration;
    }
  | {
      readonly type: "sliding";
      readonly size: Duration;
      readonly every: Duration;
    }
  | {
      readonly type: "intervals";
      readonly intervals: readonly Interval[] | string;
    }
  | {
      readonly type: "pair";
      readonly start: Condition<Event>;
      readonly stop: Condition<Event>;
      readonly minDuration?: Duration;
      readonly maxDuration?: Duration;
    };
export interface CustomAggregate<Event = UntypedEvent, State = Untyped, Value = unknown> {
  readonly init: () => State;
  readonly add: (state: State, event: Event) => State;
  readonly merge: (a: State, b: State) => State;
  readonly result: (state: State) => Value;
}
export type AggregateConfig<Event = UntypedEvent> = {
  readonly where?: Condition<Event>;
  readonly version?: string | number;
} & (
  | {
      readonly count: true;
    }
  | {
      readonly sum: Field<Event>;
    }
  | {
      readonly min: Field<Event>;
    }
  | {
      readonly max: Field<Event>;
    }
  | {
      readonly avg: Field<Event>;
    }
  | {
      readonly first: Field<Event>;
    }
  | {
      readonly last: Field<Event>;
    }
  | {
      readonly list: Field<Event>;
      readonly limit?: number;
    }
  | {
      readonly countDistinct: Field<Event>;
    }
  | {
      readonly ratio: readonly [string, string];
    }
  | {
      readonly funnel: readonly Condition<Event>[];
    }
  | {
      readonly top: number;
      readonly by: Field<Event>;
      readonly fields: readonly string[];
    }
  | CustomAggregate<Event>
);
export interface PipelineOptions<Event = UntypedEvent> {
  readonly where?: Condition<Event>;
  readonly key?: Field<Event> | readonly Field<Event>[] | null;
  readonly time?: Field<Event>;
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
export type PipelineConfig<Event = UntypedEvent> =
  | (PipelineOptions<Event> & {
      readonly from?: undefined;
      readonly each?: undefined;
    })
  | (PipelineOptions & {
      readonly from: string;
      readonly each?: Field;
    })
  | (PipelineOptions & {
      readonly from?: undefined;
      readonly each: Field<Event>;
    });
export type WatermarkConfig =
  | {
      readonly type?: "clock";
      readonly delay?: Duration;
      readonly maxFuture?: Duration;
    }
  | {
      readonly type: "event";
      readonly delay?: Duration;
      readonly maxFuture?: Duration;
      readonly idle?: Duration;
    }
  | {
      readonly type: "manual";
    };
export interface Config<Event = UntypedEvent> {
  readonly watermark?: WatermarkConfig;
  readonly pipelines: Readonly<Record<string, PipelineConfig<Event>>>;
}
export type AnyConfig = Config<Untyped>;
export declare function defineConfig<const C extends Config>(config: C): C;
export declare function defineConfig<Event>(): <const C extends Config<Event>>(config: C) => C;
export declare const defineAggregate: <State, Value, Event = UntypedEvent>(
  aggregate: CustomAggregate<Event, State, Value>,
) => CustomAggregate<Event, State, Value>;
type FieldValue<F> = F extends (event: never) => infer Value ? NonNullable<Value> : Json;
type AggregateValue<A> = A extends {
  result: (state: never) => infer Value;
}
  ? Value
  : A extends
        | {
            count: true;
          }
        | {
            sum: unknown;
          }
        | {
            countDistinct: unknown;
          }
        | {
            funnel: unknown;
          }
    ? number
    : A extends {
          list: infer F;
        }
      ? FieldValue<F>[]
      : A extends
            | {
                first: infer F;
              }
            | {
                last: infer F;
              }
        ? FieldValue<F> | null
        : A extends {
              fields: readonly (infer Name extends string)[];
            }
          ? Record<Name, Json>[]
          : number | null;
type ValuesOf<Pipeline> = Pipeline extends {
  aggregates: infer Aggregates;
}
  ? {
      -readonly [Name in keyof Aggregates]: AggregateValue<Aggregates[Name]>;
    }
  : "aggregates" extends keyof Pipeline
    ? Record<string, Json>
    : Record<never, never>;
type PipelineName<C extends AnyConfig> = keyof C["pipelines"] & string;
export type ResultOf<C extends AnyConfig, Names extends PipelineName<C> = PipelineName<C>> = {
  [Name in Names]: Result<ValuesOf<C["pipelines"][Name]>, Name>;
}[Names];
export declare class ConfigError extends Error {
  name: string;
}
export interface Change<R> {
  isNew: boolean;
  retracted: R[];
}
export declare class ResultLedger<R extends Pick<Result, "id" | "replaces"> = Result> {
  add(result: R): Change<R>;
  get results(): R[];
}
type Events = Iterable<unknown> | AsyncIterable<unknown>;
export type Output<R = Result> =
  | {
      result: R;
      reject?: undefined;
    }
  | {
      reject: Reject;
      result?: undefined;
    };
export declare function run<C extends AnyConfig>(
  config: C,
  events: Events,
): Promise<{
  results: ResultOf<C>[];
  rejects: Reject[];
  counts: Counts;
}>;
export declare const stream: <C extends AnyConfig>(
  config: C,
  events: Events,
) => AsyncGenerator<Output<ResultOf<C>>, Counts>;
