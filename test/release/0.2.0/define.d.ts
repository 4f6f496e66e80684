// The declarations of release 0.2.0, without comments or private members. Never edit them.
import {
  AggregateTypesByOption,
  AnyConfig,
  Config,
  CustomAggregate,
  Json,
  PipelineConfig,
  Result,
  Tests,
  Untyped,
  UntypedEvent,
} from "./types.js";

type Trimmed<Text> = Text extends ` ${infer Rest}` | `${infer Rest} ` ? Trimmed<Rest> : Text;
type Names<Value> = keyof Value & (string | number);
type WrapperType = "S" | "M" | "L" | "SS" | "NS";
type IsOpen<Value> = string extends keyof Value ? true : [keyof Value] extends [never] ? true : false;
type ThroughName<Value, Path, Name extends Names<Value> = Names<Value>> = Name extends unknown
  ? Path extends `${Name}.${infer Rest}`
    ? Leads<Value[Name], Rest>
    : Path extends `${Name}[${infer Rest}`
      ? Leads<Value[Name], `[${Rest}`>
      : never
  : never;
type After<Element, Rest> = Rest extends "" ? true : Leads<Element, Rest extends `.${infer Path}` ? Path : Rest>;
type ThroughElements<Element, Path> = Path extends `[${infer Choice}]${infer Rest}`
  ? Choice extends `${infer Test}=${string}`
    ? Leads<Element, Trimmed<Test>> & After<Element, Rest>
    : After<Element, Rest>
  : Path extends "length" | `${number}` | `${number}${"." | "["}${string}`
    ? true
    : never;
type ThroughObject<Value, Path> =
  IsOpen<Value> extends true
    ? true
    : Path extends `${Names<Value>}`
      ? true
      : Path extends `[${infer Index}]${infer Rest}`
        ? ThroughObject<Value, `${Index}${Rest}`>
        : ThroughName<Value, Path>;
type Leads<Value, Path> = unknown extends Value
  ? true
  : Value extends readonly (infer Element)[]
    ? ThroughElements<Element, Path>
    : Value extends string
      ? true
      : Value extends object
        ? [keyof Value & WrapperType] extends [never]
          ? ThroughObject<Value, Path>
          : true
        : never;
type InEvent<Event, Path> = unknown extends Event ? true : Event extends unknown ? ThroughObject<Event, Path> : never;
type UnknownPaths<Event, Field> = Field extends keyof Event | `${string}=${string}??${string}]${string}`
  ? never
  : Field extends `${infer First}??${infer Others}`
    ? UnknownPaths<Event, Trimmed<First>> | UnknownPaths<Event, Trimmed<Others>>
    : [InEvent<Event, Field>] extends [never]
      ? Field
      : never;
interface Mistake<Problem> {
  readonly mistake: Problem;
}
type AnyFunction = (...args: never[]) => unknown;
type IsAny<Type> = 0 extends 1 & Type ? true : false;
type Literal<Text> = Text extends string ? (Record<never, never> extends Record<Text, 0> ? never : `${Text}`) : never;
type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type IsDuration<Text> = Text extends `${Digit}${infer Rest}` ? IsAmountThenUnit<Rest> : false;
type IsAmountThenUnit<Text> = Text extends `${Digit | "."}${infer Rest}`
  ? IsAmountThenUnit<Rest>
  : Text extends `ms${infer Rest}`
    ? IsRestOfDuration<Rest>
    : Text extends `${"s" | "m" | "h" | "d"}${infer Rest}`
      ? IsRestOfDuration<Rest>
      : false;
type IsRestOfDuration<Text> = Text extends "" | " " ? true : IsDuration<Text extends ` ${infer Rest}` ? Rest : Text>;
type InDuration<Text> = Text extends string
  ? IsDuration<Text> extends true
    ? never
    : Mistake<`'${Text}' is not a duration. Give it a unit, as in 500ms, 10s, 30m, 1h30m or 7d.`>
  : never;
type NoSuchField<Path> = Path extends string ? Mistake<`The event has no field '${Path}'.`> : never;
type InField<Text, Event> = NoSuchField<Text extends unknown ? UnknownPaths<Event, Text> : never>;
type NoSuchTest<Name> = Name extends string ? Mistake<`There is no test '${Name}'.`> : never;
type InTests<Given> = Given extends readonly unknown[] | string | number | boolean
  ? never
  : NoSuchTest<Exclude<Literal<keyof Given>, keyof Tests>>;
type InCondition<Given, Event> = InField<Literal<keyof Given>, Event> | InTests<Given[keyof Given]>;
type InFunction<Given> = Given extends (...args: never[]) => infer Returned
  ? [IsAny<Returned>, [Returned], [Returned] extends [never] ? true : false] extends [
      false,
      [PromiseLike<unknown>],
      false,
    ]
    ? Mistake<"This function is async. It must return its value, not a promise.">
    : never
  : never;
type TakesFunction<Declared> = [Extract<Declared, AnyFunction>] extends [never] ? false : true;
type MeaningOf<Declared> = Declared extends string
  ? "meaning" extends keyof Declared
    ? Declared["meaning" & keyof Declared]
    : never
  : never;
type InText<Text, Declared, Event> =
  "duration" extends MeaningOf<Declared>
    ? InDuration<Text>
    : "field" extends MeaningOf<Declared> | (TakesFunction<Declared> extends true ? "field" : never)
      ? InField<Text, Event>
      : never;
type InList<Element, Declared, Event> = In<
  TakesFunction<Declared> extends true ? Element : Extract<Element, string>,
  Declared,
  Event
>;
type ElementOf<Declared> = Declared extends readonly (infer Element)[] ? Element : never;
type FormsOf<Given, Declared> = Declared extends object ? (Given extends Declared ? Declared : never) : never;
type OptionOf<Forms, Name> = Forms extends unknown ? Forms[Name & keyof Forms] : never;
type EventAt<Given, Forms, Name, Event> = [Forms] extends [PipelineConfig<Untyped>]
  ? [OptionOf<Given, Name extends "each" ? "from" : "from" | "each">] extends [undefined]
    ? Event
    : unknown
  : Event;
type InOption<Given, Forms, Name extends keyof Given, Event> = [OptionOf<Forms, Name>] extends [never]
  ? Record<never, never> extends Pick<Given, Name>
    ? never
    : Mistake<`There is no option '${Name & string}' here.`>
  : In<Given[Name], OptionOf<Forms, Name>, EventAt<Given, Forms, Name, Event>>;
type UnlessEmpty<Mistakes> = [keyof Mistakes] extends [never] ? never : Mistakes;
type InOptions<Given, Forms, Event> = UnlessEmpty<{
  [Name in keyof Given as [InOption<Given, Forms, Name, Event>] extends [never] ? never : Name]: InOption<
    Given,
    Forms,
    Name,
    Event
  >;
}>;
type In<Given, Declared, Event> =
  IsAny<Given> extends true
    ? never
    : Given extends string
      ? InText<Literal<Given>, Declared, Event>
      : Given extends AnyFunction
        ? InFunction<Given>
        : Given extends readonly (infer Element)[]
          ? InList<Element, ElementOf<Declared>, Event>
          : Given extends object
            ? TakesFunction<Declared> extends true
              ? InCondition<Given, Event>
              : InOptions<Given, FormsOf<Given, Declared>, Event>
            : never;
type AnyIfSome<Mistakes> = [Mistakes] extends [never] ? never : Untyped;
type Faultless<C, Event, AtCall> = [
  AtCall,
  {
    found: AnyIfSome<In<C, AnyConfig, Event>>;
  },
] extends [
  unknown,
  {
    found: never;
  },
]
  ? unknown
  : In<C, AnyConfig, Event>;
declare function defineConfig<const C extends Config, AtCall = unknown>(config: C & Faultless<C, unknown, AtCall>): C;
declare function defineConfig<Event>(): <const C extends Config<Event>, AtCall = unknown>(
  config: C & Faultless<C, Event, AtCall>,
) => C;
declare const defineAggregate: <State, Value, Event = UntypedEvent>(
  aggregate: CustomAggregate<Event, State, Value>,
) => CustomAggregate<Event, State, Value>;
type ValueFor<Types, Given> = Types extends {
  value: unknown;
}
  ? (Types & {
      given: Given;
    })["value"]
  : never;
type AggregateValue<Given> = {
  [Option in keyof AggregateTypesByOption]: Given extends Record<Option, unknown>
    ? ValueFor<AggregateTypesByOption[Option], Given>
    : never;
}[keyof AggregateTypesByOption];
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
type ResultOf<C extends AnyConfig, Names extends PipelineName<C> = PipelineName<C>> = {
  [Name in Names]: Result<ValuesOf<C["pipelines"][Name]>, Name>;
}[Names];

export type { Faultless, Mistake, ResultOf };
export { defineAggregate, defineConfig };
