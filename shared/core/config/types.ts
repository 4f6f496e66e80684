import type * as aggregateKinds from "../aggregates/kinds.js";
import type { Duration } from "../base/duration.js";
import type { Condition, Field, Untyped, UntypedEvent } from "../events/field-types.js";
import type * as windowKinds from "../windows/kinds.js";

export type Trigger = { readonly after: Duration } | { readonly count: number };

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
  readonly where?: Condition<Event>;
  /** Identifies the aggregate's stored state across deploys, in place of the text of its functions. */
  readonly version?: string | number;
} & OptionsOf<AggregateTypesByOption[keyof AggregateTypesByOption], Event>;

export interface PipelineOptions<Event = UntypedEvent> {
  readonly where?: Condition<Event>;
  readonly key?: Field<Event> | readonly Field<Event>[] | null;
  readonly time?: Field<Event> | readonly Field<Event>[];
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
  readonly version?: string | number;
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
