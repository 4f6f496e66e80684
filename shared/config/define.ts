import type { Json, Result } from "../types.js";
import type { AnyConfig, Config, CustomAggregate, UntypedEvent } from "./types.js";

/** Types a config. To type its functions by your events too, call `defineConfig<MyEvent>()({ ... })`. */
export function defineConfig<const C extends Config>(config: C): C;
export function defineConfig<Event>(): <const C extends Config<Event>>(config: C) => C;
export function defineConfig(config?: unknown): unknown {
  return config ?? ((typed: unknown) => typed);
}

/** Types an aggregate's state by what `init` returns. */
export const defineAggregate = <State, Value, Event = UntypedEvent>(
  aggregate: CustomAggregate<Event, State, Value>,
): CustomAggregate<Event, State, Value> => aggregate;

type FieldValue<F> = F extends (event: never) => infer Value ? NonNullable<Value> : Json;

type AggregateValue<A> = A extends { result: (state: never) => infer Value }
  ? Value
  : A extends { count: true } | { sum: unknown } | { countDistinct: unknown } | { funnel: unknown }
    ? number
    : A extends { list: infer F }
      ? FieldValue<F>[]
      : A extends { first: infer F } | { last: infer F }
        ? FieldValue<F> | null
        : A extends { fields: readonly (infer Name extends string)[] }
          ? Record<Name, Json>[]
          : number | null;

type ValuesOf<Pipeline> = Pipeline extends { aggregates: infer Aggregates }
  ? { -readonly [Name in keyof Aggregates]: AggregateValue<Aggregates[Name]> }
  : "aggregates" extends keyof Pipeline
    ? Record<string, Json>
    : Record<never, never>;

type PipelineName<C extends AnyConfig> = keyof C["pipelines"] & string;

/** A config's results: a union that narrows by `pipeline`. */
export type ResultOf<C extends AnyConfig, Names extends PipelineName<C> = PipelineName<C>> = {
  [Name in Names]: Result<ValuesOf<C["pipelines"][Name]>, Name>;
}[Names];
