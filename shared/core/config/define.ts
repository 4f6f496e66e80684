import type { CustomAggregate } from "../aggregates/custom.js";
import type { Json, Result, SessionHistory } from "../base/outputs.js";
import type { UntypedEvent } from "../events/field-types.js";
import type { Faultless } from "./mistakes.js";
import type { AggregateTypesByOption, AnyConfig, Config } from "./types.js";

/** Types a config, and has the editor check it. To check its fields too, call `defineConfig<MyEvent>()({ ... })`. */
export function defineConfig<const C extends Config, AtCall = unknown>(config: C & Faultless<C, unknown, AtCall>): C;
/** Types a config by your events: its functions take them, and the fields that it names must be theirs. */
export function defineConfig<Event>(): <const C extends Config<Event>, AtCall = unknown>(
  config: C & Faultless<C, Event, AtCall>,
) => C;
export function defineConfig(config?: unknown): unknown {
  return config ?? ((typed: unknown) => typed);
}

/** Types an aggregate's state by what `init` returns. */
export const defineAggregate = <State, Value, Event = UntypedEvent>(
  aggregate: CustomAggregate<Event, State, Value>,
): CustomAggregate<Event, State, Value> => aggregate;

type ValueFor<Types, Given> = Types extends { value: unknown } ? (Types & { given: Given })["value"] : never;

type AggregateValue<Given> = {
  [Option in keyof AggregateTypesByOption]: Given extends Record<Option, unknown>
    ? ValueFor<AggregateTypesByOption[Option], Given>
    : never;
}[keyof AggregateTypesByOption];

type ValuesOf<Pipeline> = Pipeline extends { aggregates: infer Aggregates }
  ? { -readonly [Name in keyof Aggregates]: AggregateValue<Aggregates[Name]> }
  : "aggregates" extends keyof Pipeline
    ? Record<string, Json>
    : Record<never, never>;

type HistoryNames<History> = History extends { values: readonly (infer Name)[] } ? Name : never;

type HistoryValues<Values, Names> = { [Name in keyof Values as Name extends Names ? Name : never]: Values[Name] };

type ResultFor<Pipeline, Name extends string> = Pipeline extends { history: infer History extends object }
  ? Omit<Result<ValuesOf<Pipeline>, Name>, "history"> & {
      history: SessionHistory<HistoryValues<ValuesOf<Pipeline>, HistoryNames<History>>>;
    }
  : Result<ValuesOf<Pipeline>, Name>;

type PipelineName<C extends AnyConfig> = keyof C["pipelines"] & string;

/** A config's results: a union that narrows by `pipeline`. */
export type ResultOf<C extends AnyConfig, Names extends PipelineName<C> = PipelineName<C>> = {
  [Name in Names]: ResultFor<C["pipelines"][Name], Name>;
}[Names];
