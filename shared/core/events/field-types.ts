// biome-ignore lint/suspicious/noExplicitAny: without an event type or state type, users' functions may read anything
export type Untyped = any;

export type UntypedEvent = Record<string, Untyped>;

/** A name, a dotted path, a path through arrays (`items[].quantity`), or a function of the event. */
export type Field<Event = UntypedEvent> = string | ((event: Event) => unknown);

type Scalar = string | number | boolean | null;

/** Field to allowed value or values, all of which must hold; or a function of the event. */
export type Condition<Event = UntypedEvent> =
  { readonly [field: string]: Scalar | readonly Scalar[] } | ((event: Event) => unknown);
