// biome-ignore lint/suspicious/noExplicitAny: without an event type or state type, users' functions may read anything
export type Untyped = any;

export type UntypedEvent = Record<string, Untyped>;

/**
 * A name or a path, such as `user.id` or `items[].quantity`, or a function of the event. `userId??deviceId` is the first
 * of the two that is not blank, and `campaign??'direct'` ends in a default.
 */
export type Field<Event = UntypedEvent> = string | ((event: Event) => unknown);

/** A field that cannot be a function. Any text will do; `meaning` only tells `defineConfig` to check it. */
export type FieldName = string & { readonly meaning?: "field" };

type Scalar = string | number | boolean | null;

/**
 * One value, or a list of which any will do. Values compare by their text, but a boolean matches its word in any case,
 * a number any spelling of its value, and null a blank.
 */
export type Allowed = Scalar | readonly Scalar[];

/** Tests of a field's value, all of which must hold. */
export interface Tests {
  /** It is a number above this. */
  readonly gt?: number;
  /** It is a number, and this or more. */
  readonly gte?: number;
  /** It is a number below this. */
  readonly lt?: number;
  /** It is a number, and this or less. */
  readonly lte?: number;
  /** It is not this value, or none of these. */
  readonly not?: Allowed;
  /** Whether it must have a value, or must be missing, null or empty. */
  readonly exists?: boolean;
}

/** Field to allowed values or to tests, all of which must hold; or a function of the event. */
export type Condition<Event = UntypedEvent> =
  { readonly [field: string]: Allowed | Tests } | ((event: Event) => unknown);
