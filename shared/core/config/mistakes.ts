import type { Tests, Untyped } from "../events/field-types.js";
import type { UnknownPaths } from "../events/path-types.js";
import type { AnyConfig, PipelineConfig } from "./types.js";

// The options' own types take any text, so that one from the environment or a variable compiles. These types look at
// what was written, beside what is declared, and give each mistake in its place, or never if there is none. They tell
// fields, conditions and durations by their declared types, so a new kind of window or aggregate needs nothing here.

/** No value is one of these, so the compiler shows its text at the option that is wrong. */
export interface Mistake<Problem> {
  readonly mistake: Problem;
}

type AnyFunction = (...args: never[]) => unknown;

type IsAny<Type> = 0 extends 1 & Type ? true : false;

/** Leaves out `string` and patterns such as `${number}m`, whose text is not known until the config runs. */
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

/** Objects in a list are conditions, or else data such as intervals, which may have more to them than is declared. */
type InList<Element, Declared, Event> = In<
  TakesFunction<Declared> extends true ? Element : Extract<Element, string>,
  Declared,
  Event
>;

type ElementOf<Declared> = Declared extends readonly (infer Element)[] ? Element : never;

type FormsOf<Given, Declared> = Declared extends object ? (Given extends Declared ? Declared : never) : never;

type OptionOf<Forms, Name> = Forms extends unknown ? Forms[Name & keyof Forms] : never;

/** Under `from` or `each`, fields are those of an upstream result or of an element. */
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

/** While it cannot be worked out, the compiler takes this for its branch that is not `any`. */
type AnyIfSome<Mistakes> = [Mistakes] extends [never] ? never : Untyped;

/**
 * Asks nothing of a config that has no mistake, nor of one that depends on a type parameter of the caller's, where
 * none can be proved. `AtCall` puts the question off until a call, since in the declaration `C` is such a parameter.
 */
export type Faultless<C, Event, AtCall> = [AtCall, { found: AnyIfSome<In<C, AnyConfig, Event>> }] extends [
  unknown,
  { found: never },
]
  ? unknown
  : In<C, AnyConfig, Event>;
