// Checks at compile time that a field's path exists in the user's type of event. It follows only the path that was
// written, so recursive and very wide types cost little. A path in doubt is accepted: a correct config must compile.

type Trimmed<Text> = Text extends ` ${infer Rest}` | `${infer Rest} ` ? Trimmed<Rest> : Text;

type Names<Value> = keyof Value & (string | number);

/** A path goes on through DynamoDB's type wrappers, as it does into text, which may hold JSON. */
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

/** True if the path leads anywhere in some member of `Value`, and otherwise never. */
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

/** The paths in a field that no event of this type has. */
export type UnknownPaths<Event, Field> = Field extends keyof Event | `${string}=${string}??${string}]${string}`
  ? never
  : Field extends `${infer First}??${infer Others}`
    ? UnknownPaths<Event, Trimmed<First>> | UnknownPaths<Event, Exclude<Trimmed<Others>, Default>>
    : [InEvent<Event, Field>] extends [never]
      ? Field
      : never;

type Default = `'${string}'` | `"${string}"`;
